"""What every folder may use: errors, wording, rates and array types."""
