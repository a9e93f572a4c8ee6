package io.sarsen.cli.simulate;

import io.sarsen.admission.Rule;
import io.sarsen.cli.terminal.Converters;
import picocli.CommandLine.ITypeConverter;

/** Reads {@code --rule}. */
final class RuleName implements ITypeConverter<Rule> {

  static final String CHOICES = "ddm, deterministic, pooled, uniform-mix or worst-disk";

  @Override
  public Rule convert(String text) {
    return Converters.read(text, Rule::named);
  }
}
