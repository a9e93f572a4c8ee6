package io.sarsen.scheduler.device;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class StripingTest {

  @Property(tries = 300, seed = "1")
  void agreesWithDealingBytesOneByOne(
      @ForAll @IntRange(min = 1, max = 5) int members,
      @ForAll @IntRange(min = 1, max = 9) int unit,
      @ForAll @IntRange(max = 200) int offset,
      @ForAll @IntRange(min = 1, max = 60) int length) {
    Striping striping = new Striping(members, unit);
    long[] dealt = new long[members];
    for (int i = 0; i < offset; i++) {
      dealt[i / unit % members]++;
    }

    assertThat(striping.memberOffset(offset)).isEqualTo(dealt[striping.memberOf(offset)]);
    for (int member = 0; member < members; member++) {
      assertThat(striping.bytesBefore(offset, member)).isEqualTo(dealt[member]);
    }
    assertThat(striping.membersTouched(offset, length))
        .isEqualTo(
            LongStream.range(offset, offset + length).map(striping::memberOf).distinct().count());
  }
}
