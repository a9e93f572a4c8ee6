package io.sarsen.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.harness.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The launcher in a small checkout, with scripts in place of Maven and Java. */
class LauncherTest {

  @TempDir Path folder;

  private Path checkout;
  private Path source;

  @BeforeEach
  void makeCheckout() throws Exception {
    Run.assumeInstalled("bash", "flock");
    checkout = folder.resolve("a checkout");
    for (String file :
        List.of(
            "sarsen",
            "tools/build.sh",
            "cli/src/dist/lib/run.sh",
            "cli/src/dist/lib/find-java.sh",
            "pom.xml",
            "cli/pom.xml")) {
      script(checkout.resolve(file), Files.readString(Run.ROOT.resolve(file)));
    }
    source = script(checkout.resolve("cli/src/main/Source.java"), "");
    script(folder.resolve("jdk/release"), "JAVA_VERSION=\"25.0.1\"");
    script(
        folder.resolve("jdk/bin/java"), "#!/bin/bash\nprintf '%s\\n' \"$PPID\" \"$PWD\" \"$@\"\n");
    script(
        folder.resolve("bin/mvn"),
        "#!/bin/bash\necho noise; echo >>../builds; sleep 0.2; [[ ! -e ../broken ]]\n");
    Files.createSymbolicLink(folder.resolve("link"), checkout.resolve("sarsen"));
  }

  @Test
  void itBecomesJavaInTheCallersFolderWithTheArgumentsAsGiven() {
    Run run = launch("serve", "two words", "*").succeeded();

    assertThat(run.out().lines().toList())
        .startsWith(
            String.valueOf(ProcessHandle.current().pid()),
            folder.toString(),
            "@" + checkout + "/cli/src/dist/lib/server.args")
        .endsWith("io.sarsen.cli.Sarsen", "serve", "two words", "*");
    assertThat(run.err()).contains("building");
    assertThat(launch("disk").out()).contains("command.args");
  }

  @Test
  void itBuildsOnceForManyCallersAndAgainAfterAChange() throws IOException {
    try (ExecutorService callers = Executors.newFixedThreadPool(3)) {
      List<CompletableFuture<Run>> runs =
          Stream.generate(() -> CompletableFuture.supplyAsync(this::launch, callers))
              .limit(3)
              .toList();
      runs.forEach(run -> run.join().succeeded());
    }
    assertThat(launch().err()).isEmpty();
    assertThat(builds()).isEqualTo(1);

    Files.delete(source);
    launch().succeeded();
    assertThat(builds()).isEqualTo(2);
  }

  @Test
  void aFailedBuildRunsNothingAndIsTriedAgain() throws IOException {
    Path broken = Files.createFile(folder.resolve("broken"));
    Run failed = launch();
    assertThat(failed.status()).isEqualTo(1);
    assertThat(failed.out()).isEmpty();
    assertThat(failed.err()).contains("noise", "the build failed");

    Files.delete(broken);
    launch().succeeded();
  }

  private Run launch(String... arguments) {
    ProcessBuilder launcher =
        new ProcessBuilder(
                Stream.concat(Stream.of(folder + "/link"), Stream.of(arguments)).toList())
            .directory(folder.toFile());
    launcher.environment().put("SARSEN_JAVA_HOME", folder + "/jdk");
    launcher.environment().put("PATH", folder + "/bin:" + System.getenv("PATH"));
    launcher.environment().put("SARSEN_CACHE", "/dev/null");
    launcher.environment().remove("SARSEN_JAVA_OPTS");
    try {
      return Run.of(launcher, "");
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private int builds() throws IOException {
    return Files.readAllLines(folder.resolve("builds")).size();
  }

  private static Path script(Path file, String text) throws IOException {
    Files.createDirectories(file.getParent());
    Files.writeString(file, text);
    return Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }
}
