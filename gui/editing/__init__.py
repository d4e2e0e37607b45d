"""The edits of a project: of a sheet, its levels, its variables and its sliders."""
