package io.sarsen.volume.memory;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.ChecksumSizes;
import java.util.List;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
  private static final long MIB = 1 << 20;

  private final MemoryBudget budget = new MemoryBudget(512 * MIB);
  private final MemoryBudget.Account first = budget.open();
  private final MemoryBudget.Account second = budget.open();

  @Test
  void whatAPromisedDiskHasIsNeverTakenForAnother() {
    assertThat(first.allows(400 * MIB, true)).isTrue();

    assertThat(List.of(second.allows(200 * MIB, true), second.allows(10 * MIB, false)))
        .containsOnly(false);
    assertThat(List.of(second.allows(MIB, false), first.allows(400 * MIB, true)))
        .containsOnly(true);
    first.close();
    assertThat(second.allows(200 * MIB, true)).isTrue();
  }

  @Test
  void aDiskWithNoPromiseGivesWayToAnotherAndLeavesHalfForPromises() {
    assertThat(first.allows(300 * MIB, false)).isFalse();
    assertThat(first.allows(250 * MIB, false)).isTrue();

    assertThat(second.allows(100 * MIB, false)).as("until the first has given way").isFalse();
    assertThat(first.allows(250 * MIB, false)).isFalse();
    assertThat(first.allows(128 * MIB, false)).isTrue();
    assertThat(second.allows(128 * MIB, false)).isTrue();
    assertThat(budget.open().allows(256 * MIB, true)).isTrue();
  }

  @Test
  void theChecksumsOfAHundredTebibytesStayWithinTheBudget() {
    long total = 0;
    for (int disk = 0; disk < 100; disk++) {
      MemoryBudget.Account account = budget.open();
      long held = 0;
      while (held < ChecksumSizes.memoryBytes(1L << 40)
          && account.allows(held + ChecksumSizes.PAGE_BYTES, disk % 2 == 1)) {
        held += ChecksumSizes.PAGE_BYTES;
      }
      assertThat(held).as("of disk %d", disk).isPositive();
      total += held;
    }

    assertThat(total).isBetween(512 * MIB, (512 + 100) * MIB);
  }
}
