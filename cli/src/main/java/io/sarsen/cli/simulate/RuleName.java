package io.sarsen.cli.simulate;

import io.sarsen.admission.Rule;
import io.sarsen.cli.terminal.Converters;

/** Reads {@code --rule}. */
final class RuleName extends Converters.Parser<Rule> {

  static final String CHOICES = "ddm, deterministic, pooled, uniform-mix or worst-disk";

  RuleName() {
    super(Rule::named);
  }
}
