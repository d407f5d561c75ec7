"""Where bytes come from and go to: walks, streams, batches and safe writes."""
