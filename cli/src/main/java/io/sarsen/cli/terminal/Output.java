package io.sarsen.cli.terminal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import com.fasterxml.jackson.core.util.Separators;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.util.function.Supplier;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The {@code --json} option, as a mixin of every command that reports. */
public final class Output {

  @Spec(Spec.Target.MIXEE)
  CommandSpec command;

  @Option(names = "--json", description = "Print one JSON value and nothing else.")
  boolean json;

  /** Prints a value as JSON, or else its text for people. */
  public void report(Object value, Supplier<?> text) {
    String shown = json ? toJson(value) : String.valueOf(text.get());
    if (!shown.isEmpty()) {
      out().println(shown);
    }
  }

  public boolean isJson() {
    return json;
  }

  /** Prints text that leads up to the report, unless the report is to be JSON. */
  public void narrate(String text) {
    if (!json) {
      out().println(text);
    }
  }

  public PrintWriter out() {
    return command.commandLine().getOut();
  }

  /** Standard error, for progress and questions. */
  public PrintWriter err() {
    return command.commandLine().getErr();
  }

  /** Asks on standard error, and ends the command unless the answer is yes. */
  public void confirm(String question) throws IOException {
    err().print(question + " [y/N] ");
    err().flush();
    String answer = new BufferedReader(new InputStreamReader(System.in, UTF_8)).readLine();
    if (answer == null) {
      err().println();
      throw CommandException.badInput("No answer, so nothing has changed. A script gives --yes.");
    }
    if (!answer.strip().matches("(?i)y|yes")) {
      throw CommandException.failed("Nothing has changed.");
    }
  }

  static String toJson(Object value) {
    Separators separators =
        Separators.createDefaultInstance()
            .withObjectFieldValueSpacing(Separators.Spacing.AFTER)
            .withArrayEmptySeparator("")
            .withObjectEmptySeparator("");
    DefaultPrettyPrinter layout =
        new DefaultPrettyPrinter(separators)
            .withArrayIndenter(DefaultIndenter.SYSTEM_LINEFEED_INSTANCE);
    try {
      return new ObjectMapper().writer(layout).writeValueAsString(value);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(e);
    }
  }
}
