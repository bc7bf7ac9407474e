"""The areas of the report. Each module's `plan` lists its pages."""
