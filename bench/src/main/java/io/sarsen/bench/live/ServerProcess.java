package io.sarsen.bench.live;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.catalog.control.Problem;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.scheduler.Contract;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.curator.test.DirectoryUtils;

/** {@code sarsen serve} as users start it, with its default pool on tmpfs. */
public final class ServerProcess implements AutoCloseable {

  private static final Pattern READY = Pattern.compile("portal (\\S+):(\\d+) admin (\\S+)");
  private static final Pattern RESIDENT = Pattern.compile("VmRSS:\\s+(\\d+) kB");
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Path folder = Files.createTempDirectory(Path.of("/dev/shm"), "sarsen-bench.");
  private final HttpClient http = HttpClient.newHttpClient();
  private final Process process;
  private final InetSocketAddress portal;
  private final String api;

  /** So that an interrupted benchmark leaves no server running, and no files in memory. */
  private final Thread onExit = new Thread(this::destroy);

  public ServerProcess() throws IOException {
    this(_ -> List.of());
  }

  /** With further flags of {@code serve}, which may name files in the folder that it is given. */
  ServerProcess(Function<Path, List<String>> flags) throws IOException {
    String launcher = Path.of(System.getProperty("sarsen.root"), "sarsen").toString();
    ProcessBuilder command =
        new ProcessBuilder(launcher, "serve", "--portal", "127.0.0.1:0", "--admin", "127.0.0.1:0");
    command.command().addAll(flags.apply(folder));
    command.environment().put("SARSEN_DATA", folder.resolve("data").toString());
    process = command.redirectError(folder.resolve("log").toFile()).start();
    Runtime.getRuntime().addShutdownHook(onExit);
    Matcher ready = READY.matcher(String.valueOf(process.inputReader(UTF_8).readLine()));
    if (!ready.find()) {
      throw new IOException("The server did not start: " + Files.readString(folder.resolve("log")));
    }
    portal = new InetSocketAddress(ready.group(1), Integer.parseInt(ready.group(2)));
    api = ready.group(3) + "/api/v1";
  }

  /** Creates a disk with a rate and an easy latency, and says how to log in to it. */
  public LoginOptions createDisk(String name, long sizeBytes, double iops)
      throws IOException, InterruptedException {
    return create(name, sizeBytes, Map.of("iops", iops, "burst", 4, "latencyMs", 200));
  }

  LoginOptions createBestEffortDisk(String name, long sizeBytes)
      throws IOException, InterruptedException {
    return create(name, sizeBytes, Map.of());
  }

  /** Asks for a disk's contract, and gives the reason if admission refuses it. */
  Optional<String> requestContract(String disk, Contract contract)
      throws IOException, InterruptedException {
    Map<String, ?> spec =
        Map.of(
            "iops",
            contract.iops(),
            "burst",
            contract.burst(),
            "latencyMs",
            contract.latencyNs() / 1e6,
            "percentile",
            contract.percentile());
    HttpResponse<String> response = post("/disks/" + disk, Map.of("contract", spec));
    if (response.statusCode() == Problem.Kind.REFUSED.httpStatus()) {
      return Optional.of(JSON.readTree(response.body()).get("message").asText());
    }
    body(response);
    return Optional.empty();
  }

  /** The default pool, as the API shows it. */
  JsonNode pool() throws IOException, InterruptedException {
    return body(http.send(request("/pools/default").build(), HttpResponse.BodyHandlers.ofString()));
  }

  private LoginOptions create(String name, long sizeBytes, Map<String, ?> contract)
      throws IOException, InterruptedException {
    JsonNode disk =
        body(post("/disks", Map.of("name", name, "sizeBytes", sizeBytes, "contract", contract)));
    return LoginOptions.to(portal, disk.get("iqn").asText());
  }

  private HttpResponse<String> post(String path, Map<String, ?> body)
      throws IOException, InterruptedException {
    HttpRequest request =
        request(path)
            .header("Content-Type", "application/json")
            .POST(HttpRequest.BodyPublishers.ofString(JSON.writeValueAsString(body)))
            .build();
    return http.send(request, HttpResponse.BodyHandlers.ofString());
  }

  private HttpRequest.Builder request(String path) throws IOException {
    String token = Files.readString(folder.resolve("data/token")).strip();
    return HttpRequest.newBuilder(URI.create(api + path))
        .header("Authorization", "Bearer " + token);
  }

  private static JsonNode body(HttpResponse<String> response) throws IOException {
    if (response.statusCode() / 100 != 2) {
      throw new IOException(response.uri().getPath() + " failed: " + response.body());
    }
    return JSON.readTree(response.body());
  }

  long residentMebibytes() throws IOException {
    String status = Files.readString(Path.of("/proc", Long.toString(process.pid()), "status"));
    return Long.parseLong(RESIDENT.matcher(status).results().findFirst().orElseThrow().group(1))
        >> 10;
  }

  Duration cpuTime() {
    return process.info().totalCpuDuration().orElseThrow();
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(onExit);
    http.close();
    destroy();
  }

  private void destroy() {
    process.destroyForcibly().onExit().join();
    try {
      DirectoryUtils.deleteRecursively(folder.toFile());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
