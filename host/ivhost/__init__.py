"""The host tool. Programs start from `import ivtracer`, which is `ivhost.api`."""
