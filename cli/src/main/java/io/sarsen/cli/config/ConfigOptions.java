package io.sarsen.cli.config;

import io.sarsen.cli.terminal.Table;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.Stack;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.IParameterPreprocessor;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/**
 * {@code --config} and {@code --check}, as a mixin. The file's settings join the command line while
 * it is parsed, so the command cannot tell them from flags.
 */
public final class ConfigOptions {

  static final Set<String> NAMES = Set.of("--config", "--check");

  @Spec(Spec.Target.MIXEE)
  CommandSpec command;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      preprocessor = Loader.class,
      description = "A YAML file with any of these options as its keys. Flags win over it.")
  @Nullable Path file;

  @Option(names = "--check", description = "Print the settings as they were read, and stop.")
  boolean check;

  public boolean isChecking() {
    return check;
  }

  /** Prints the options that were given, from the file and from flags. */
  public void print() {
    PrintWriter out = command.commandLine().getOut();
    for (var option : ConfigFile.keys(command).entrySet()) {
      for (String value : option.getValue().originalStringValues()) {
        out.println(Table.printable(option.getKey() + ": " + (value.isEmpty() ? "true" : value)));
      }
    }
  }

  /** Puts the file's settings after the rest of the arguments, but for those that a flag gives. */
  static final class Loader implements IParameterPreprocessor {
    @Override
    public boolean preprocess(
        Stack<String> rest, CommandSpec command, ArgSpec option, Map<String, Object> info) {
      if (rest.isEmpty()) {
        return false;
      }
      List<String> later = rest.stream().map(argument -> argument.split("=", 2)[0]).toList();
      try {
        List<String> settings =
            new ConfigFile(Path.of(rest.peek()), command)
                .arguments(
                    other ->
                        other.originalStringValues().isEmpty()
                            && Stream.of(other.names()).noneMatch(later::contains));
        // The next argument is the last of the stack.
        rest.addAll(0, settings.reversed());
      } catch (IllegalArgumentException e) {
        throw new ParameterException(command.commandLine(), e.getMessage(), e);
      }
      return false;
    }
  }
}
