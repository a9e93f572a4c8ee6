package io.sarsen.cluster.ownership;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.transport.Addresses;
import java.net.InetAddress;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The addresses are only values here. Nothing is sent to them. */
class RedirectsTest {

  private static final List<InetAddress> MACHINE =
      List.of(InetAddress.ofLiteral("10.0.0.1"), InetAddress.ofLiteral("172.17.0.1"));

  @Test
  void addressesThatEveryMachineHasAreLeftOutUnlessTheOwnerIsOnThisOne() {
    assertThat(to("10.0.0.2:2", "10.0.1.2:2", "172.17.0.1:2", "127.0.0.1:2"))
        .containsExactly("10.0.0.2:2", "10.0.1.2:2");
    assertThat(to("10.0.0.1:2", "127.0.0.1:2")).containsExactly("10.0.0.1:2", "127.0.0.1:2");
  }

  @Test
  void anEarlierProcessOnThisPortalIsNotRedirectedTo() {
    assertThat(to("10.0.0.1:1", "127.0.0.1:1")).isEmpty();
  }

  private static List<String> to(String... portals) {
    Member owner = new Member(Member.Role.GATEWAY, "g", UUID.randomUUID(), "", portals[0]);
    Redirects redirects =
        new Redirects(
            List.of(Addresses.parse("10.0.0.1:1")),
            MACHINE,
            _ -> Stream.of(portals).map(Addresses::parse).toList());
    return redirects.to(owner).stream().map(Addresses::text).toList();
  }
}
