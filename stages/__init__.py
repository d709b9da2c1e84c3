"""The five stages, one thin module each. pipeline.yaml names them by import path."""
