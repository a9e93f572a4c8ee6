package io.sarsen.storage;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RangeLockTest {
  private final List<Integer> searches = new ArrayList<>();
  private final RangeLock<Object> lock = new RangeLock<>(searches::add);

  private final class Holder {
    final RangeLock<Object>.Claim claim = lock.newClaim(this, () -> told = true);
    final long start;
    final long end;
    final int group;
    boolean told;

    Holder(long start, long length, int group) {
      this.start = start;
      this.group = group;
      end = start + length;
      told = claim.acquire(start, length, group);
    }

    boolean excludes(Holder other) {
      return Math.max(start, other.start) < Math.min(end, other.end)
          && (group != other.group || group == RangeLock.EXCLUSIVE);
    }
  }

  @ParameterizedTest(name = "seed {0}")
  @ValueSource(ints = {1, 2, 3, 4})
  void aClaimIsGrantedExactlyWhenNoEarlierOneExcludesIt(int seed) {
    Random random = new Random(seed);
    List<Holder> holders = new ArrayList<>();
    for (int step = 0; step < 3000; step++) {
      if (random.nextInt(24) < holders.size()) {
        holders.remove(random.nextInt(holders.size())).claim.release();
      } else {
        holders.add(
            new Holder(random.nextInt(20), random.nextInt(6), random.nextInt(seed + 1) - 1));
      }
      for (int i = 0; i < holders.size(); i++) {
        Holder holder = holders.get(i);
        boolean free = holders.subList(0, i).stream().noneMatch(holder::excludes);
        assertThat(List.of(holder.claim.isGranted(), holder.told)).containsOnly(free);
      }
      assertThat(lock.owners()).isEqualTo(holders);
    }
  }

  @Test
  void claimsOfOneGroupCostNoSearchOnceTheOthersHaveGone() {
    Holder exclusive = new Holder(0, 1, RangeLock.EXCLUSIVE);
    new Holder(0, 1, RangeLock.SHARED);
    exclusive.claim.release();
    searches.clear();

    assertThat(new Holder(0, 1, RangeLock.SHARED).told).isTrue();
    assertThat(searches).isEmpty();
  }

  @Test
  void aLongLineOfClaimsThatEndAtOnceNeedsNoDeepStack() {
    Holder first = new Holder(0, 1, RangeLock.EXCLUSIVE);
    List<RangeLock<Object>.Claim> line = new ArrayList<>();
    for (int i = 0; i < 100_000; i++) {
      int own = i;
      line.add(lock.newClaim(own, () -> line.get(own).release()));
      line.getLast().acquire(0, 1, RangeLock.EXCLUSIVE);
    }

    first.claim.release();

    assertThat(lock.isEmpty()).isTrue();
  }
}
