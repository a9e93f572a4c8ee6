package io.sarsen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;

import io.sarsen.cli.harness.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;

class HelpTest {

  @Test
  void everyCommandHasHelpWithAnExampleThatParses() {
    List<CommandLine> commands = withDescendants(Sarsen.commandLine()).toList();
    assertThat(commands).hasSizeGreaterThan(15);
    for (CommandLine command : commands) {
      String[] words = (command.getCommandSpec().qualifiedName() + " --help").split(" ", 2);
      String help = Run.sarsen(words[1]).succeeded().out();
      assertThat(help).contains("Example:\n  sarsen ");
      for (String example : command.getCommandSpec().usageMessage().footer()) {
        if (example.matches("  sarsen [^\\\\|<>]*")) {
          String[] arguments = example.strip().substring("sarsen ".length()).split(" +");
          assertThatNoException()
              .as(example)
              .isThrownBy(() -> Sarsen.commandLine().parseArgs(arguments));
        }
      }
    }
  }

  @Test
  void theReferenceNamesEveryCommandAndOptionOfTheServer() throws IOException {
    String reference = Files.readString(Run.ROOT.resolve("docs/guide/reference.md"));
    Stream.of("serve", "demo", "disk", "pool", "catalog")
        .flatMap(name -> withDescendants(Sarsen.commandLine().getSubcommands().get(name)))
        .map(CommandLine::getCommandSpec)
        .forEach(
            command -> {
              assertThat(reference).contains(command.qualifiedName());
              command
                  .options()
                  .forEach(option -> assertThat(reference).contains(option.longestName()));
            });
  }

  @Test
  void wrongUseGetsOneLine() {
    Run.sarsen("disk craete a").failed(2, "Did you mean");
    Run.sarsen("disk create a").failed(2, "--size");
    Run.sarsen("disk create a --size 1G --chap-secret=hunter2hunter2").failed(2, "--chap-secret");
    assertThat(Run.sarsen("disk create a --size 1G --chap-secret=hunter2hunter2").err())
        .doesNotContain("hunter2");
    assertThat(Run.sarsen("disk").status()).isEqualTo(2);
    assertThat(Run.sarsen("--version").succeeded().out())
        .matches("sarsen \\d+\\.\\d+\\.\\d+\\S*\n");
  }

  private static Stream<CommandLine> withDescendants(CommandLine command) {
    return Stream.concat(
        Stream.of(command),
        command.getSubcommands().values().stream().flatMap(HelpTest::withDescendants));
  }
}
