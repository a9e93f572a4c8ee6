package io.sarsen.manager.http;

import io.netty.handler.codec.http.QueryStringDecoder;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a token allows. */
enum Role {
  ADMIN,
  READ_ONLY;

  /**
   * The paths whose GET changes nothing and gives no secret. A route is closed to the read-only
   * token until it is listed here. The manager that takes a request checks this itself, so a
   * cluster's leader need not know of roles.
   */
  private static final Pattern READ_ONLY_PATHS =
      Pattern.compile(
          Stream.of(
                  "",
                  "/openapi\\.json",
                  "/disks",
                  "/disks/[^/]+",
                  "/disks/[^/]+/move",
                  "/disks/[^/]+/samples",
                  "/disks/[^/]+/snapshots",
                  "/snapshots",
                  "/snapshots/[^/]+",
                  "/pools",
                  "/pools/[^/]+",
                  "/rebalancing",
                  "/overview",
                  "/health",
                  "/cluster")
              .map(path -> Route.ROOT + path)
              .collect(Collectors.joining("|", "/metrics|", "")));

  boolean allows(String method, String uri) {
    return this == ADMIN
        || (method.equals("GET")
            && READ_ONLY_PATHS.matcher(new QueryStringDecoder(uri).rawPath()).matches());
  }
}
