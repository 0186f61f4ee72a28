"""The web app: its server, HTTP routes, screens and timeline."""
