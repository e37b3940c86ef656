"""The papers' classifiers, evaluated as the papers do."""
