"""The figures of the section `quantum`."""
