"""One module a resource. The app includes the `router` of every module here."""
