"""YAML to a patch: text_file -> tree -> reader -> resolve."""
