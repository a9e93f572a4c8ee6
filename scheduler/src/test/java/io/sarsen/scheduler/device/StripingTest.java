package io.sarsen.scheduler.device;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class StripingTest {

  @Property(tries = 300, seed = "1")
  void agreesWithAssigningBytesOneByOne(
      @ForAll @IntRange(min = 1, max = 5) int devices,
      @ForAll @IntRange(min = 1, max = 9) int unit,
      @ForAll @IntRange(max = 200) int offset,
      @ForAll @IntRange(min = 1, max = 60) int length) {
    Striping striping = new Striping(devices, unit);
    long[] bytesOn = new long[devices];
    for (int i = 0; i < offset; i++) {
      bytesOn[i / unit % devices]++;
    }

    assertThat(striping.deviceOffset(offset)).isEqualTo(bytesOn[striping.deviceOf(offset)]);
    for (int device = 0; device < devices; device++) {
      assertThat(striping.bytesBefore(offset, device)).isEqualTo(bytesOn[device]);
    }
    assertThat(striping.devicesTouched(offset, length))
        .isEqualTo(
            LongStream.range(offset, offset + length).map(striping::deviceOf).distinct().count());
  }
}
