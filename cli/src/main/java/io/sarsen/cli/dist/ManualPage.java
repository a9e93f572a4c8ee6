package io.sarsen.cli.dist;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** A command's help, in the roff of man(7). */
final class ManualPage {

  private static final String EXIT_STATUS =
      "0 done; 1 failed; 2 wrong use or bad input; 3 refused by admission, or no feasible plan.";

  private final StringBuilder page = new StringBuilder();

  private ManualPage() {}

  /** Such as sarsen-disk-create. */
  static String name(CommandSpec command) {
    return command.qualifiedName("-");
  }

  static String of(CommandSpec command, String version) {
    ManualPage manual = new ManualPage();
    manual.addHead(command, version);
    manual.addCommands(command);
    manual.addOptions(command);
    manual.macro(".SH EXAMPLES").macro(".nf");
    Arrays.stream(command.usageMessage().footer()).forEach(line -> manual.text(rendered(line)));
    manual.macro(".fi").macro(".SH EXIT STATUS").text(EXIT_STATUS);
    if (command.parent() != null) {
      manual.macro(".SH SEE ALSO").reference(command.parent());
    }
    return manual.page.toString();
  }

  private void addHead(CommandSpec command, String version) {
    String title = escaped(name(command).toUpperCase(Locale.ROOT));
    macro(".TH %s 1 \"\" \"%s\" \"Sarsen Manual\"".formatted(title, version));
    macro(".nh").macro(".ad l");
    macro(".SH NAME").text(name(command) + " - " + summary(command));
    macro(".SH SYNOPSIS");
    text(command.commandLine().getHelp().abbreviatedSynopsis().strip().replaceAll("\\s+", " "));
    macro(".SH DESCRIPTION");
    Arrays.stream(command.usageMessage().description()).forEach(line -> text(rendered(line)));
  }

  private void addCommands(CommandSpec command) {
    if (!command.subcommands().isEmpty()) {
      macro(".SH COMMANDS");
    }
    for (CommandLine child : command.subcommands().values().stream().distinct().toList()) {
      macro(".TP").reference(child.getCommandSpec()).text(summary(child.getCommandSpec()));
    }
  }

  private void addOptions(CommandSpec command) {
    macro(".SH OPTIONS");
    command.positionalParameters().forEach(each -> addArgument(each, List.of()));
    for (OptionSpec option : command.options()) {
      addArgument(option, List.of(option.names()));
    }
  }

  private void addArgument(ArgSpec argument, List<String> names) {
    if (argument.hidden()) {
      return;
    }
    String flags =
        names.stream()
            .map(name -> "\\fB" + escaped(name) + "\\fR")
            .collect(Collectors.joining(", "));
    String value =
        argument.arity().max() == 0 ? "" : " \\fI" + escaped(argument.paramLabel()) + "\\fR";
    macro(".TP").macro((flags + value).strip());
    text(String.join(" ", argument.description()));
  }

  private ManualPage reference(CommandSpec command) {
    return macro(".BR " + escaped(name(command)) + " (1)");
  }

  private ManualPage macro(String line) {
    page.append(line).append('\n');
    return this;
  }

  /** The zero-width character keeps a leading full stop from being a request. */
  private ManualPage text(String text) {
    text.lines().forEach(line -> macro((line.startsWith(".") ? "\\&" : "") + escaped(line)));
    return this;
  }

  private static String summary(CommandSpec command) {
    return rendered(command.usageMessage().description()[0]);
  }

  /** picocli's texts are format strings. */
  private static String rendered(String text) {
    return text.replace("%n", "\n").replace("%%", "%");
  }

  private static String escaped(String text) {
    return text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq");
  }
}
