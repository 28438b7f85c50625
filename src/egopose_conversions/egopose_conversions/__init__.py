"""What all nodes share: messages to and from our types, TF, markers, parameters and diagnostics."""
