"""Drawing. Nothing here knows of models or results: only of arrays and frames."""
