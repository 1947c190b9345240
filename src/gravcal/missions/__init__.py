"""What is known of each mission. Each has one YAML file here."""
