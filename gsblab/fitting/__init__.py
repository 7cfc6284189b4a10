"""What a user calls and gets back: fits, results, verdicts, forecasts and comparisons."""
