package io.sarsen.gateway.login;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.iscsi.login.TargetAddress;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The addresses are only values here. Nothing is sent to them. */
class PortalGroupTest {

  @ParameterizedTest
  @CsvSource({
    "10.0.0.1:1 10.0.1.1:1,   ,           10.0.1.1:1,  10.0.1.1:1 10.0.0.1:1",
    "127.0.0.1:1 10.0.0.1:1,  ,           10.0.0.1:1,  10.0.0.1:1",
    "127.0.0.1:1 10.0.0.1:1,  ,           127.0.0.1:1, 127.0.0.1:1 10.0.0.1:1",
    "0.0.0.0:1 0.0.0.0:2,     ,           10.0.0.1:2,  10.0.0.1:2 10.0.0.1:1",
    "0.0.0.0:1 0.0.0.0:2,     10.9.0.1:0, 10.0.0.1:2,  10.9.0.1:1 10.9.0.1:2",
    "10.0.0.1:1 10.0.1.1:1,   10.9.0.1:7, 10.0.0.1:1,  10.9.0.1:7"
  })
  void listsWhatTheHostCanReach(
      String listening, String advertised, String reached, String listed) {
    assertThat(new PortalGroup(all(listening), all(advertised)).listedAt(all(reached).getFirst()))
        .isEqualTo(all(listed));
  }

  @ParameterizedTest
  @CsvSource({
    "0.0.0.0:1,             10.0.1.1:1,  10.0.0.2:1 10.0.1.2:1,    10.0.1.2:1",
    "0.0.0.0:1,             10.2.7.1:1,  10.1.0.2:1 10.2.0.2:1,    10.2.0.2:1",
    "0.0.0.0:1,             10.1.0.1:1,  10.2.0.2:1 10.0.9.2:1,    10.2.0.2:1",
    "0.0.0.0:1,             127.0.0.1:1, 10.0.0.2:2 127.0.0.1:2,   127.0.0.1:2",
    "10.0.0.1:1 10.0.0.2:1, 10.0.0.2:1,  10.0.0.3:1 10.0.0.4:1,    10.0.0.4:1",
    "10.0.0.1:1 10.0.1.1:1, 10.0.1.1:1,  10.0.0.2:1,               10.0.0.2:1",
    "[::]:1,                [fd00:0:0:2::1]:1, [fd00:0:0:1::2]:1 [fd00:0:0:2::2]:1,"
        + " [fd00:0:0:2::2]:1"
  })
  void aRedirectStaysOnThePathThatTheLoginCameBy(
      String listening, String reached, String theirs, String chosen) {
    assertThat(
            new PortalGroup(all(listening), List.of())
                .redirectFrom(all(reached).getFirst(), all(theirs)))
        .isEqualTo(all(chosen).getFirst());
  }

  private static List<InetSocketAddress> all(String addresses) {
    return Stream.ofNullable(addresses)
        .flatMap(text -> Stream.of(text.split(" ")))
        .map(TargetAddress::parse)
        .map(
            given ->
                new InetSocketAddress(
                    InetAddress.ofLiteral(given.getHostString()), given.getPort()))
        .toList();
  }
}
