package io.sarsen.domain.units;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class QuantitiesTest {

  @ParameterizedTest
  @CsvSource({
    "10GiB,10737418240",
    "10G,10737418240",
    "10 gb,10000000000",
    "1.5m,1572864",
    "4096,4096",
    "4 KiB,4096",
    "512B,512",
    "2Ti,2199023255552"
  })
  void sizes(String text, long bytes) {
    assertThat(Quantities.bytes(text)).isEqualTo(bytes);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"", "-1G", "ten", "10X", "1.2.3G", "G", "NaN", "1,5G", "99999999999P", "10G 5"})
  void whatIsNoSizeIsQuotedBack(String text) {
    assertThatThrownBy(() -> Quantities.bytes(text))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("'" + text + "'");
  }

  @ParameterizedTest
  @CsvSource({
    "5ms,5000000",
    "500us,500000",
    "500 µs,500000",
    "0.5s,500000000",
    "2MIN,120000000000",
    "0,0"
  })
  void times(String text, long nanos) {
    assertThat(Quantities.nanos(text)).isEqualTo(nanos);
  }

  @Test
  void aTimeNeedsItsUnit() {
    assertThatThrownBy(() -> Quantities.nanos("5")).hasMessageContaining("such as 5ms");
  }

  @Test
  void percentiles() {
    assertThat(Stream.of("99.9", "99.9%", "p99.9", "P99.9", "99.9 %").map(Quantities::percentile))
        .containsOnly(99.9);
    assertThatThrownBy(() -> Quantities.percentile("101")).hasMessageContaining("at most 100");
    assertThatThrownBy(() -> Quantities.percentile("0")).hasMessageContaining("percentile");
  }

  @Test
  void ratesAndCounts() {
    assertThat(
            Stream.of("5k", "5K", "5000", "5,000", "5e3", "5k IOPS", "0.005M")
                .map(Quantities::rate))
        .containsOnly(5000.0);
    assertThat(
            Stream.of("125MB/s", "125 MB", "125MBps", "1Gbit/s", "1Gbps")
                .map(Quantities::bytesPerSecond))
        .containsOnly(125e6);
    assertThat(Quantities.count("1.5k")).isEqualTo(1500);
    assertThatThrownBy(() -> Quantities.count("1.5")).hasMessageContaining("whole number");
  }

  @Test
  void whatIsWrittenCanBeTyped() {
    assertThat(Units.size(Quantities.bytes("1.5GiB"))).isEqualTo("1.5GiB");
    assertThat(Units.time((double) Quantities.nanos("500us"))).isEqualTo("500us");
    assertThat(Units.percent(0.4137)).isEqualTo("41.4%");
    assertThat(Units.exact(99.999)).isEqualTo("99.999");
  }
}
