"""What core itself adds to the registries, in modules named as any app's are."""
