package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.yaml.snakeyaml.Yaml;

/**
 * Runs the commands of the files in docker/ as plain processes. Only paths, addresses and the size
 * of the pools are replaced. It does not build the image.
 */
@Tag("slow")
class DockerFilesTest {

  private static final Path DOCKER = Run.ROOT.resolve("docker");
  private static final ObjectMapper JSON = new ObjectMapper();

  @TempDir Path folder;

  @Test
  void theImageIsNotRootAndItsCommandBecomesHealthy() throws Exception {
    assertThat(instruction("USER")).matches("[1-9]\\d*(:\\d+)?");
    assertThat(instruction("ENTRYPOINT")).isEqualTo("[\"sarsen\"]");
    JsonNode service = compose("compose.yaml").at("/services/sarsen");
    assertThat(service.has("command"))
        .as("the compose file leaves the command to the image")
        .isFalse();

    try (Cluster cluster = new Cluster(folder)) {
      launch(
          cluster,
          "single",
          JSON.readTree(instruction("CMD")),
          "--admin",
          "127.0.0.1:0",
          "--device-size",
          "64M");
      cluster.readyLine("single");

      checkHealth(cluster, "single", service);
      cluster.terminate("single");
    }
  }

  @Test
  void theClustersCommandsServeADisk() throws Exception {
    JsonNode services = compose("compose.cluster.yaml").get("services");
    List<String> firsts = List.of("manager1", "gateway1", "node1");
    for (String name : List.of("manager2", "gateway2", "node2", "node3")) {
      String first = name.replaceFirst("\\d", "1");
      assertThat(services.get(name).toString().replace(name, first).replaceAll("3261:", "3260:"))
          .isEqualTo(services.get(first).toString());
    }

    try (Cluster cluster = new Cluster(folder)) {
      for (String name : firsts) {
        launch(
            cluster,
            name,
            services.at("/" + name + "/command"),
            "--admin",
            "127.0.0.1:0",
            "--device-size",
            "64M");
      }
      firsts.forEach(cluster::readyLine);
      cluster.awaitOnline("manager1", 1, 1);
      for (String name : firsts) {
        checkHealth(cluster, name, services.get(name));
      }
      cluster.json("manager1", "disk create first --size 1M");

      try (Initiator disk = cluster.connect(cluster.login("gateway1", "first"))) {
        disk.write(0, Scsi.noise(1, 4096)).join();
        assertThat(disk.read(0, 4096).join()).isEqualTo(Scsi.noise(1, 4096));
      }
    }
  }

  private static void launch(Cluster cluster, String name, JsonNode command, Object... further)
      throws IOException {
    List<Object> words = local(cluster, command, "127.0.0.1:0");
    assertThat(words.removeFirst()).isEqualTo("serve");
    words.addAll(List.of("--data", cluster.data(name)));
    words.addAll(List.of(further));
    cluster.launchWith(name, words);
  }

  private static void checkHealth(Cluster cluster, String name, JsonNode service)
      throws IOException {
    if (service.has("healthcheck")) {
      List<Object> words =
          local(cluster, service.at("/healthcheck/test"), cluster.address(name, "listen"));
      assertThat(words).startsWith("CMD", "sarsen");
      Run.sarsen(words.get(2).toString(), words.subList(3, words.size()).toArray()).succeeded();
    } else {
      List<Object> words =
          local(cluster, JSON.readTree(instruction("HEALTHCHECK").split("CMD", 2)[1]), "");
      assertThat(words).startsWith("sarsen");
      cluster
          .run(name, words.get(1).toString(), words.subList(2, words.size()).toArray())
          .succeeded();
    }
  }

  private static List<Object> local(Cluster cluster, JsonNode words, String address) {
    List<Object> local = new ArrayList<>();
    for (JsonNode word : words) {
      local.add(
          word.asText()
              .replaceFirst("(0\\.0\\.0\\.0|127\\.0\\.0\\.1):\\d+$", address)
              .replace("zookeeper:2181", cluster.zookeeper().getConnectString())
              .replace("/run/secrets/cluster", cluster.secret().toString()));
    }
    return local;
  }

  private static JsonNode compose(String file) throws IOException {
    return JSON.valueToTree(new Yaml().load(Files.readString(DOCKER.resolve(file))));
  }

  private static String instruction(String name) throws IOException {
    return Files.readAllLines(DOCKER.resolve("Dockerfile")).stream()
        .filter(line -> line.startsWith(name + " "))
        .toList()
        .getLast()
        .substring(name.length() + 1);
  }
}
