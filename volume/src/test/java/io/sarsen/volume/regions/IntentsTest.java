package io.sarsen.volume.regions;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Contract;
import org.junit.jupiter.api.Test;

class IntentsTest {
  private static final long MIB = 1 << 20;
  private static final long SIZE = 4096 * MIB;

  private final Intents intents = new Intents();

  @Test
  void aSequentialWriterWaitsOnceForEachDoublingOfItsRun() {
    int waits = 0;
    for (long offset = 0; offset < 1000 * MIB; offset += 64 << 10) {
      waits += intents.add(offset, 4096, Contract.BEST_EFFORT, SIZE) ? 1 : 0;
    }

    assertThat(waits).isLessThanOrEqualTo(11);
    assertThat(intents.wanted.bytes()).isBetween(1000 * MIB, 2000 * MIB);
  }

  @Test
  void everyWriteOfABurstThatWaitedIsPaidForOutOfTheAllowedMisses() {
    Contract contract = Contract.promising(40, 16, 200_000_000, 99);
    intents.add(0, 4096, contract, SIZE);
    for (int i = 0; i < 13; i++) {
      intents.waited(contract.latencyNs(), contract);
    }

    int writes = 0;
    intents.waited(0, contract);
    for (; !intents.mayBeCleared(contract); writes++) {
      intents.add(0, 4096, contract, SIZE);
    }

    // Three waits had credit, and each of the others is a quarter of 1% of 400 writes.
    assertThat(writes).isBetween(3999, 4001);
  }

  @Test
  void scatteredWritesSetOnlyTheirOwnIntents() {
    for (int i = 0; i < 20; i++) {
      intents.add(i * 7 * MIB, 4096, Contract.BEST_EFFORT, SIZE);
    }

    assertThat(intents.wanted.bytes()).isEqualTo(20 * MIB);
  }
}
