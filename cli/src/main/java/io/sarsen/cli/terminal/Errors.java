package io.sarsen.cli.terminal;

import static io.sarsen.server.folder.ErrorText.describe;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.UnmatchedArgumentException;

/** Turns whatever ended a command into one clear line and an exit status. */
public final class Errors {

  private Errors() {}

  /** The command line itself was wrong. */
  public static int ofUse(ParameterException e, String[] arguments) {
    CommandLine command = e.getCommandLine();
    // A missing subcommand is the one error that has neither a class of its own nor an argument.
    if (!command.getSubcommands().isEmpty()
        && e.getClass() == ParameterException.class
        && e.getArgSpec() == null) {
      command.usage(command.getErr());
      return ExitStatus.BAD_INPUT;
    }
    List<String> guesses =
        e instanceof UnmatchedArgumentException unmatched ? unmatched.getSuggestions() : List.of();
    String hint =
        guesses.isEmpty()
            ? "See '%s --help'.".formatted(command.getCommandSpec().qualifiedName())
            : "Did you mean " + String.join(" or ", guesses) + "?";
    String message = sentence(complaint(e)) + " " + hint;
    return report(CommandException.badInput(message), command, Arrays.asList(arguments));
  }

  /** The command threw. With SARSEN_DEBUG set, the stack trace is shown too. */
  public static int ofExecution(Exception e, CommandLine command, ParseResult parsed) {
    if (System.getenv("SARSEN_DEBUG") != null) {
      e.printStackTrace(command.getErr());
    }
    return report(classify(e), command, parsed.originalArgs());
  }

  /** Of an unknown option only the name is repeated: what follows it may be a secret. */
  private static String complaint(ParameterException e) {
    return e instanceof UnmatchedArgumentException unknown && unknown.isUnknownOption()
        ? "Unknown option: '" + unknown.getUnmatched().getFirst().split("=", 2)[0] + "'"
        : describe(e);
  }

  private static CommandException classify(Throwable e) {
    return switch (e) {
      case CommandException known -> known;
      case ManagerException known -> CommandException.of(known.problem());
      case UncheckedIOException _, CompletionException _ when e.getCause() != null ->
          classify(e.getCause());
      case IllegalArgumentException _, NoSuchFileException _ ->
          CommandException.badInput(describe(e));
      case IOException _ -> CommandException.failed(describe(e));
      default -> CommandException.failed("Internal error (SARSEN_DEBUG=1 shows where): " + e);
    };
  }

  private static int report(CommandException e, CommandLine command, List<String> arguments) {
    String message = sentence(describe(e));
    // Only a refusal has more to say than one line: what would fit.
    List<String> lines =
        e.status == ExitStatus.REFUSED ? message.lines().toList() : List.of("sarsen: " + message);
    lines.forEach(line -> command.getErr().println(Table.printable(line)));
    if (arguments.contains("--json")) {
      String kind =
          switch (e.status) {
            case ExitStatus.BAD_INPUT -> "invalid";
            case ExitStatus.REFUSED -> "refused";
            default -> "failed";
          };
      Object json = Objects.requireNonNullElse(e.json, new Problem(kind, message, List.of()));
      command.getOut().println(Output.toJson(json));
    }
    return e.status;
  }

  private static String sentence(String text) {
    String line = text.strip();
    return line.endsWith(".") || line.endsWith("?") ? line : line + ".";
  }
}
