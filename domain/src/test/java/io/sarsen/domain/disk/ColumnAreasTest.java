package io.sarsen.domain.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ColumnAreasTest {
  private static final long UNIT = Extent.UNIT_BYTES;

  @Test
  void noByteOfTheDiskOrOfWhatItsStoreKeepsEverChangesItsAddress() {
    Random random = new Random(1);
    ColumnAreas areas = ColumnAreas.NONE;
    long dataBytes = UNIT;
    for (int step = 0; step < 300; step++) {
      List<Long> data = addresses(areas.data(dataBytes));
      List<Long> store = addresses(areas.store());
      int wanted = random.nextInt(12);
      dataBytes += random.nextInt(3) == 0 ? UNIT : 0;

      areas = areas.withStore(wanted * UNIT, dataBytes);

      int kept = Math.min(wanted, store.size());
      List<Long> newData = addresses(areas.data(dataBytes));
      List<Long> newStore = addresses(areas.store());
      assertThat(newData.subList(0, data.size())).isEqualTo(data);
      assertThat(newStore.subList(0, kept)).isEqualTo(store.subList(0, kept));
      assertThat(newStore).hasSize(wanted).noneMatch(newData::contains);
      assertThat(newData).hasSize((int) (dataBytes / UNIT));
    }
  }

  private static List<Long> addresses(List<Extent> ranges) {
    return ranges.stream()
        .flatMap(
            range -> LongStream.range(range.offsetBytes() / UNIT, range.endBytes() / UNIT).boxed())
        .toList();
  }
}
