package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StoreHeaderTest {

  /** One that may have tombstones is, byte for byte, what a release without that field writes. */
  @ParameterizedTest(name = "may have tombstones: {0}")
  @ValueSource(booleans = {false, true})
  void aHeaderThatFillsItsPagesReadsNothingOfALongerOneBeforeIt(boolean mayHaveTombstones) {
    int longestLog = (StoreHeader.MAX_BYTES - 128) / Integer.BYTES;
    for (int slots :
        IntStream.concat(IntStream.range(985, 1010), IntStream.of(longestLog)).toArray()) {
      List<Integer> log = IntStream.range(0, slots).boxed().toList();
      StoreHeader header =
          new StoreHeader(
              1, 2, 3, 4, List.of(), log, 0, 0, 0, List.of(), List.of(), mayHaveTombstones);
      ByteBuffer stored = ByteBuffer.allocate(StoreHeader.MAX_BYTES);
      while (stored.hasRemaining()) {
        stored.putInt(mayHaveTombstones ? 1 : 0);
      }

      assertThat(StoreHeader.decode(stored.put(0, header.encode()).array())).contains(header);
    }
  }
}
