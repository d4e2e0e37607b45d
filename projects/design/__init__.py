"""The design assistant's terms as they are typed, and the project that it builds."""
