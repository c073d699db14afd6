"""The web pages: static files, which `wearline.service` serves."""
