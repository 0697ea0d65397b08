"""From surveys to labour classes and household groups."""
