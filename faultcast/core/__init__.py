"""What several questions, or a question and the pipeline, share."""
