"""One module for each format. The registry imports it when such a file is opened."""
