package io.sarsen.cli.config;

import io.sarsen.planner.planfile.Fields;
import io.sarsen.planner.planfile.Value;
import io.sarsen.planner.text.InputException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;

/** A YAML file whose keys are the options of a command, whichever those are. */
record ConfigFile(Path file, CommandSpec command) {

  private static final int VERSION = 1;
  private static final Set<String> PATH_LABELS = Set.of("DIR", "FILE", "PATH");

  /** The options that a file can set, by their keys. */
  static Map<String, OptionSpec> keys(CommandSpec command) {
    Map<String, OptionSpec> keys = new LinkedHashMap<>();
    for (OptionSpec option : command.options()) {
      if (!option.usageHelp() && !ConfigOptions.NAMES.contains(option.longestName())) {
        keys.put(option.longestName().substring("--".length()), option);
      }
    }
    return keys;
  }

  /** Checks the whole file, and returns as arguments those of its settings that are wanted. */
  List<String> arguments(Predicate<OptionSpec> wanted) {
    Value root = Value.read(file);
    root.requireVersion("configuration files", VERSION);
    Map<String, OptionSpec> keys = keys(command);
    Fields fields =
        new Fields(root, Stream.concat(Stream.of("version"), keys.keySet().stream()).toList());
    List<String> arguments = new ArrayList<>();
    keys.forEach(
        (key, option) -> {
          if (fields.has(key)) {
            List<String> given = arguments(option, fields.required(key));
            arguments.addAll(wanted.test(option) ? given : List.of());
          }
        });
    return arguments;
  }

  private List<String> arguments(OptionSpec option, Value value) {
    if (option.typeInfo().isBoolean()) {
      return value.as(ConfigFile::isOn) ? List.of(option.longestName()) : List.of();
    }
    List<Value> items = option.isMultiValue() && value.isList() ? value.list() : List.of(value);
    return items.stream().map(item -> item.as(text -> argument(option, text))).toList();
  }

  /** Each value is parsed alone first, so that the error for a bad one can have its line. */
  private String argument(OptionSpec option, String text) {
    if (text.isEmpty()) {
      throw new IllegalArgumentException("it has no value");
    }
    String value = PATH_LABELS.contains(option.paramLabel()) ? path(text) : text;
    String argument = option.longestName() + "=" + value;
    try {
      new CommandLine(command.userObject().getClass())
          .setExpandAtFiles(false)
          .setCaseInsensitiveEnumValuesAllowed(true)
          .parseArgs(argument);
    } catch (ParameterException e) {
      throw new IllegalArgumentException(
          String.valueOf(e.getMessage()).replaceFirst("^Invalid value for option .*?: ", ""), e);
    }
    return argument;
  }

  /** A file means the same wherever the server is started, and no shell reads it. */
  private String path(String text) {
    if (text.indexOf('\ufffd') >= 0) {
      throw new IllegalArgumentException("it is not UTF-8. Save the file as UTF-8");
    }
    Path path =
        text.startsWith("~/")
            ? Path.of(System.getProperty("user.home"), text.substring(1))
            : file.toAbsolutePath().resolveSibling(text);
    return path.toString();
  }

  private static boolean isOn(String text) {
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "true", "yes", "on" -> true;
      case "false", "no", "off" -> false;
      default ->
          throw new IllegalArgumentException(InputException.quote(text) + " is not true or false");
    };
  }
}
