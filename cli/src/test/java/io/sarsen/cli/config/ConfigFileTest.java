package io.sarsen.cli.config;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.Sarsen;
import io.sarsen.cli.harness.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigFileTest {

  private static final Path EXAMPLE = Run.ROOT.resolve("cli/src/dist/etc/sarsen.yaml");

  @TempDir Path folder;

  @Test
  void keysBecomeOptionsWithPathsFromTheFilesFolder() throws IOException {
    Path file =
        write(
            """
            version: 1
            data: my data
            Device_Size: 1 GiB
            device: [/dev/b, a, "--force"]
            no-qos: yes
            force: false
            """);

    assertThat(check("--config", file))
        .containsExactlyInAnyOrder(
            "data: " + folder.resolve("my data"),
            "device: /dev/b",
            "device: " + folder.resolve("a"),
            "device: " + folder.resolve("--force"),
            "device-size: 1 GiB",
            "no-qos: true");
    assertThat(check("--config", file))
        .containsSubsequence("device: /dev/b", "device: " + folder + "/a");
    assertThat(folder.resolve("my data")).doesNotExist();
  }

  @Test
  void flagsWinWhereverTheyStand() throws IOException {
    Path file = write("portal: 1\nadmin: 2\ndevice: [/a, /b]\nno-qos: true\nemulate: ssd");

    assertThat(
            check(
                "--portal", 3, "--config=" + file, "--admin=4", "--no-qos=false", "--device", "/c"))
        .containsExactlyInAnyOrder(
            "portal: 3", "admin: 4", "device: /c", "no-qos: false", "emulate: ssd");
    assertThat(check("--no-qos", "--config", file)).containsOnlyOnce("no-qos: true");
  }

  @Test
  void aFileSavedOnWindowsMeansTheSame() throws IOException {
    Path file = Files.writeString(folder.resolve("w.yaml"), "data: /d\r\nportal: 1\r\n", UTF_16);

    assertThat(check("--config", file)).containsExactly("data: /d", "portal: 1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "protal: 1 | line 2: unknown key 'protal'. Did you mean 'portal'?",
        "config: other.yaml | line 2: unknown key 'config'",
        "admin: 2 | line 2: 'admin' is given twice",
        "portal: | line 2: 'portal' has no value",
        "data: '' | line 2: data: it has no value",
        "listen: [1, 2] | line 2: listen must be a single value",
        "device-size: big | line 2: device-size: 'big' is not a size",
        "role: boss | line 2: role: expected one of",
        "force: maybe | line 2: force: 'maybe' is not true or false",
        "version: 2 | line 2: this Sarsen reads configuration files of version 1 only",
        "a: b: c | line 2: not valid YAML"
      })
  void anErrorHasItsFileAndLine(String line, String message) throws IOException {
    Path file = write("admin: 1\n" + line);

    Run.sarsen("serve --check --config", file).failed(2, file + ", " + message);
  }

  @Test
  void aCheckRefusesDevicesOnARoleThatHasNone() throws IOException {
    Files.writeString(folder.resolve("secret"), "the secret of a cluster");
    Path file = write("role: gateway\nzookeeper: 127.0.0.1:1\nsecret-file: secret\ndevice: a");

    Run.sarsen("serve --check --config", file).failed(2, "A gateway has no devices");
  }

  @Test
  void aMissingFileIsNamed() {
    Run.sarsen("serve --check --config", folder.resolve("none")).failed(2, "none: no such file");
  }

  @Test
  void theExampleShowsEveryKeyWithAValueThatParses() throws IOException {
    assertThat(check("--config", EXAMPLE))
        .containsExactly("portal: 127.0.0.1:3260", "admin: 127.0.0.1:7260");

    String uncommented = Files.readString(EXAMPLE).replaceAll("(?m)^#([a-z]|  -)", "$1");
    var serve = Sarsen.commandLine().getSubcommands().get("serve").getCommandSpec();
    assertThat(ConfigFile.keys(serve).keySet())
        .allSatisfy(key -> assertThat(uncommented).contains("\n" + key + ":"));
    assertThat(new ConfigFile(write(uncommented), serve).arguments(_ -> true))
        .contains("--lease=6s");
  }

  private Path write(String text) throws IOException {
    return Files.writeString(folder.resolve("sarsen.yaml"), text);
  }

  private static List<String> check(Object... arguments) {
    return Run.sarsen("serve --check", arguments).succeeded().out().lines().toList();
  }
}
