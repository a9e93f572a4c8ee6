package io.sarsen.cluster.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.InetAddress;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The addresses are only values here. Nothing is sent to them. */
class AddressesTest {

  @ParameterizedTest
  @CsvSource({
    "storage.test, storage.test:0",
    "storage.test:13260, storage.test:13260",
    "' 192.0.2.1:7 ', 192.0.2.1:7",
    "fd00::1, [fd00::1]:0",
    "[fd00::1], [fd00::1]:0",
    "[fd00::1]:7, [fd00::1]:7"
  })
  void anAdvertisedAddressMayLackItsPort(String given, String read) {
    assertThat(Addresses.text(Addresses.parseAdvertised(given))).isEqualTo(read);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        ":3260",
        "3260",
        "a:70000",
        "a,2",
        "a b",
        "192.0.2.256",
        "[1]",
        "a=b",
        "iscsi://a"
      })
  void whatIsNoAddressIsNotAdvertised(String given) {
    assertThatThrownBy(() -> Addresses.parseAdvertised(given)).hasMessageContaining("HOST:PORT");
  }

  @Test
  void aWildcardIsNeverAdvertisedAsLoopbackWhileThereIsAnotherAddress() {
    Optional<InetAddress> debian = Optional.of(InetAddress.ofLiteral("127.0.1.1"));
    InetAddress bridge = InetAddress.ofLiteral("172.17.0.1");
    InetAddress routed = InetAddress.ofLiteral("192.0.2.1");
    InetAddress loopback = InetAddress.getLoopbackAddress();

    assertThat(OwnAddresses.choose(debian, Optional.of(routed), List.of(bridge, routed)))
        .isEqualTo(routed);
    assertThat(OwnAddresses.choose(debian, Optional.of(loopback), List.of(loopback, routed)))
        .isEqualTo(routed);
    assertThat(OwnAddresses.choose(debian, Optional.empty(), List.of(loopback)))
        .isEqualTo(loopback);
  }
}
