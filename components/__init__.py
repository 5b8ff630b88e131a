"""Everything a person sees: screens, figures, shared controls and the command line's parts."""
