"""Text to plain records and back. Nothing here knows a Grid or a Theory."""
