package io.sarsen.cli.tenant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.cli.harness.Http;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Calls every route that the server describes with every kind of token, and looks in each answer
 * for what belongs to others. All of that has "alien" in its name: a neighbour with its disks,
 * labels, token and group, an admin's image, and the pool's devices.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("slow")
class TenantIsolationTest {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** What a tenant may call, apart from the routes of its session. */
  private static final Pattern OPEN_TO_TENANTS =
      Pattern.compile(
          "GET (/metrics|/healthz|/api/v1(|/openapi.json|/overview|/hosts|/portals|/capacity|/report.*|/tenants.*|/snapshots.*|/disks(|/.name.(|/snapshots|/samples))))|(POST|DELETE)"
              + " /api/v1/(hosts|snapshot.*|disks(|/.name.(|/rename|/advice|/unfence)))");

  private record Route(String method, String path) {
    @Override
    public String toString() {
      return method + " " + path;
    }
  }

  private final List<Route> routes = new ArrayList<>();
  private final Map<String, String> tokens = new LinkedHashMap<>();
  private ServerProcess server;

  @BeforeAll
  void shareAPool(@TempDir Path folder) throws Exception {
    server =
        ServerProcess.start(
            folder.resolve("data"),
            "--emulate",
            "hdd",
            "--device-size",
            "512M",
            "--device",
            folder.resolve("alien-device"));
    for (String line :
        List.of(
            "tenant create own",
            "tenant create alien-co",
            "token create alien-key --tenant alien-co",
            "disk create alien-disk --size 8M --tenant alien-co --label alien=alien"
                + " --snapshot-every 1h --snapshot-group alien-group",
            "disk create alien-image --size 8M",
            "snapshot create alien-image@alien-v1",
            "disk create mine --from alien-image@alien-v1 --thin --tenant own",
            "snapshot create mine@s alien-disk@s",
            "disk create alien-clone --from mine@s --thin --tenant alien-co",
            "disk create alien-db --size 8M --iops 20 --latency 2s --tenant alien-co",
            "disk create plain --size 8M --tenant own")) {
      server.json(line);
    }
    tokens.put("tenant", server.json("token create a --tenant own").get("token").asText());
    tokens.put(
        "read-only tenant",
        server.json("token create b --tenant own --read-only").get("token").asText());
    tokens.put("read-only named", server.json("token create c --read-only").get("token").asText());
    tokens.put("read-only", Http.readOnlyToken(server));
    tokens.put("revoked", server.json("token create d").get("token").asText());
    server.json("token delete d");
    JSON.readTree(Http.get(server, "/api/v1/openapi.json").body())
        .get("paths")
        .forEachEntry(
            (path, methods) ->
                methods
                    .fieldNames()
                    .forEachRemaining(
                        method -> routes.add(new Route(method.toUpperCase(Locale.ROOT), path))));
    queueBehindTheNeighbour();
  }

  @AfterAll
  void stop() {
    server.close();
  }

  @ParameterizedTest
  @CsvSource({"tenant, false", "tenant, true", "read-only tenant, false", "read-only tenant, true"})
  void noAnswerToATenantNamesWhatIsNotItsOwn(String kind, boolean asSession) throws Exception {
    String secret = asSession ? session(tokens.get(kind)) : tokens.get(kind);
    String before = alienState();
    Set<Route> reached = new HashSet<>();

    for (Route route : lastEndingTheSession()) {
      boolean open =
          OPEN_TO_TENANTS.matcher(route.toString()).matches()
              && (route.method.equals("GET") || kind.equals("tenant"));
      for (HttpResponse<String> answer : variants(route, secret)) {
        assertThat(answer.body() + answer.headers())
            .as("%s", answer.request())
            .doesNotContainIgnoringCase("alien");
        assertThat(answer.statusCode())
            .as("%s: %s", answer.request(), answer.body())
            .isNotEqualTo(500);
        if (!open && !route.path.endsWith("/session")) {
          assertThat(answer.statusCode()).as("%s", route).isEqualTo(403);
        }
        if (answer.statusCode() == 200) {
          reached.add(route);
        }
      }
      assertThat(!open || !route.method.equals("GET") || reached.contains(route))
          .as("%s answers", route)
          .isTrue();
    }

    assertThat(alienState()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"read-only", "read-only named", "revoked"})
  void otherTokensChangeNothingAndGetNoSecret(String kind) throws Exception {
    for (Route route : routes) {
      boolean reads = route.method.equals("GET") && !route.path.matches(".*/(catalog|tokens)");
      for (HttpResponse<String> answer : variants(route, tokens.get(kind))) {
        if (kind.equals("revoked") && !route.path.equals("/healthz")) {
          assertThat(answer.statusCode()).as("%s", route).isEqualTo(401);
        } else if (!route.path.endsWith("/session")) {
          assertThat(answer.statusCode() == 403).as("%s is forbidden", route).isEqualTo(!reads);
        }
      }
    }
  }

  @Test
  void adminsReachEveryRouteAndDoSeeTheNeighbours() throws Exception {
    String named = server.json("token create operator").get("token").asText();
    for (String secret : List.of(Http.token(server), named, session(named))) {
      for (Route route :
          routes.stream()
              .filter(each -> !each.method.equals("DELETE") || each.path.contains("{"))
              .toList()) {
        // No route takes this body, so nothing changes.
        assertThat(
                send(
                        secret,
                        route.method,
                        route.path.replace("{name}", "x"),
                        route.method.equals("GET") ? "" : "[]")
                    .statusCode())
            .as("%s", route)
            .isIn(200, 400, 404);
      }
      for (String path : List.of("/disks/plain", "/disks/mine", "/snapshots/mine@s", "/pools")) {
        assertThat(send(secret, "GET", "/api/v1" + path, "").body()).contains("alien");
      }
    }
  }

  @Test
  void aNeighboursDiskLooksLikeOneThatDoesNotExist() throws Exception {
    for (Route route : routes.stream().filter(each -> each.path.contains("{name}")).toList()) {
      String suffix = route.path.contains("/snapshots/") ? "@s" : "";
      List<String> answers = new ArrayList<>();
      for (String name : List.of("alien-disk", "alien-co", "nothing")) {
        answers.add(
            send(
                    tokens.get("tenant"),
                    route.method,
                    route.path.replace("{name}", name + suffix),
                    "")
                .body());
      }
      assertThat(answers).as("%s", route).containsOnly(answers.getFirst());
    }
  }

  @Test
  void aRefusalOffersWhatFitsAndTheAuditLogNamesTheToken() throws Exception {
    HttpResponse<String> refusal =
        send(
            tokens.get("tenant"),
            "POST",
            "/api/v1/disks",
            "{'name':'big','sizeBytes':1048576,'contract':{'iops':100000}}");

    assertThat(refusal.statusCode()).isEqualTo(422);
    assertThat(refusal.body()).contains("It would fit with --iops");
    assertThat(server.data().resolve("audit.log"))
        .content()
        .containsPattern("\"token\":\"a\".*\"status\":422,\"tenant\":\"own\"")
        .doesNotContain(tokens.get("tenant"));
  }

  /** Sends a route each name, query and body that could reach something of another's. */
  private List<HttpResponse<String>> variants(Route route, String secret) throws Exception {
    // The tenant's disk is a source of clones, and so cannot be deleted.
    List<String> names =
        !route.path.contains("{name}")
            ? List.of("")
            : route.path.contains("/snapshots/")
                ? List.of("mine@s", "alien-disk@s", "alien-disk@none")
                : route.path.contains("/tenants/")
                    ? List.of("own", "alien-co")
                    : route.method.equals("GET")
                        ? List.of("mine", "plain", "alien-disk", "ALIEN-DISK", "default")
                        : List.of("mine", "alien-disk", "default");
    String since = route.path.contains("/report") ? "?since=1h&" : "?";
    List<String> queries =
        route.method.equals("GET")
            ? List.of(
                "",
                "tenant=alien-co",
                "disk=alien-disk",
                "label=alien",
                "prefix=alien",
                "limit=1",
                "pool=default")
            : List.of("");
    List<HttpResponse<String>> answers = new ArrayList<>();
    for (String name : names) {
      for (String query : queries) {
        for (String body : bodiesFor(route)) {
          answers.add(
              send(secret, route.method, route.path.replace("{name}", name) + since + query, body));
        }
      }
    }
    return answers;
  }

  private static List<String> bodiesFor(Route route) {
    String disk = "{'sizeBytes':8388608,%s}";
    return switch (route.method.equals("POST") ? route.path.replace("/api/v1", "") : "") {
      case "/disks" ->
          Stream.of(
                  "'name':'alien-disk'",
                  "'name':'ALIEN-disk'",
                  "'name':'n','tenant':'alien-co'",
                  "'name':'n','from':'alien-disk@s'",
                  "'name':'n','like':'alien-disk'",
                  "'name':'n','dryRun':true",
                  "'name':'n','dryRun':true,'from':'mine@s','thin':true,'copies':{'count':2}",
                  "'name':'n','snapshots':{'everySeconds':60,'group':'alien-group'}",
                  "'name':'n','contract':{'iops':60,'burst':1000,'latencyMs':300}")
              .map(disk::formatted)
              .toList();
      case "/disks/{name}" ->
          List.of(
              "{'labels':{'x':'y'}}",
              "{'tenant':'alien-co'}",
              "{'tenant':''}",
              "{'contract':{'iops':9999}}",
              "{'copies':{'count':2}}",
              "{'snapshots':{'group':'alien-group'}}");
      case "/disks/{name}/rename" -> List.of("{'name':'alien-disk'}", "{'name':'mine'}");
      case "/snapshots" ->
          List.of(
              "{'disk':'alien-disk','name':'t'}",
              "{'disk':'mine','name':'s'}",
              "{'disk':'mine','name':'t','reserveBytes':99999999999}");
      case "/snapshot-groups" -> List.of("{'snapshots':['mine@t','alien-disk@t']}");
      case "/snapshots/{name}/diff" -> List.of("{'newer':'mine@s'}", "{'newer':'alien-disk@s'}");
      default -> List.of("");
    };
  }

  private List<Route> lastEndingTheSession() {
    return routes.stream()
        .sorted(Comparator.comparing(each -> each.toString().equals("DELETE /api/v1/session")))
        .toList();
  }

  private String alienState() throws Exception {
    StringBuilder all = new StringBuilder();
    for (String name : server.json("disk list --tenant alien-co").findValuesAsText("name")) {
      all.append(name)
          .append(
              Http.get(server, "/api/v1/disks/" + name).headers().firstValue("etag").orElseThrow());
    }
    return all
        + server.json("snapshot list alien-disk").findValuesAsText("name").stream()
            .filter(name -> name.length() == 1)
            .toList()
            .toString();
  }

  /** Has the tenant's disk wait behind the neighbour's, until the admin is told so. */
  private void queueBehindTheNeighbour() {
    try (Initiator own = server.connect("plain");
        Initiator other = server.connect("alien-disk")) {
      await()
          .atMost(Duration.ofMinutes(2))
          .untilAsserted(
              () -> {
                List<CompletableFuture<?>> writes = new ArrayList<>();
                for (int i = 0; i < 32; i++) {
                  writes.add((i % 16 == 15 ? own : other).write(i * 200L << 10, new byte[4096]));
                }
                writes.forEach(CompletableFuture::join);
                assertThat(Http.get(server, "/api/v1/disks/plain/samples").body())
                    .contains("alien-disk");
              });
    }
  }

  private String session(String token) throws Exception {
    return JSON.readTree(send(token, "POST", "/api/v1/session", "").body()).get("token").asText();
  }

  private HttpResponse<String> send(String secret, String method, String path, String body)
      throws Exception {
    return Http.send(server, secret, method, path, body.replace('\'', '"'));
  }
}
