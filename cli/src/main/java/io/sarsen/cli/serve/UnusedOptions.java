package io.sarsen.cli.serve;

import io.sarsen.cluster.membership.Member;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.ParseResult;

/** The options that a role ignores. They are not refused, so that members can share one file. */
final class UnusedOptions {

  private static final List<String> OF_A_POOL =
      List.of("--device-size", "--emulate", "--force", "--link-rate");
  private static final List<String> OF_A_MANAGER =
      List.of("--admin", "--admin-insecure", "--admission");
  private static final List<String> OF_TLS = List.of("--tls-cert", "--tls-key");

  private UnusedOptions() {}

  static List<String> among(ParseResult given, Member.Role role) {
    List<String> unused = new ArrayList<>();
    if (role != Member.Role.NODE) {
      unused.addAll(OF_A_POOL);
    }
    if (role != Member.Role.GATEWAY) {
      unused.add("--portal");
    }
    if (role == Member.Role.MANAGER) {
      unused.add("--no-qos");
    } else {
      unused.addAll(OF_A_MANAGER);
      if (!given.hasMatchedOption("--cluster-tls")) {
        unused.addAll(OF_TLS);
      }
    }
    return unused.stream().filter(given::hasMatchedOption).toList();
  }
}
