"""What the file report and the status page share: templates, charts and words."""
