"""What every part needs: checks of arguments, wording, extras, forks and safe writes."""
