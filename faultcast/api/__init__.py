"""The public functions, which `faultcast` itself exports."""
