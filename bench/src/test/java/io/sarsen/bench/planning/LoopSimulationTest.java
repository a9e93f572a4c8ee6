package io.sarsen.bench.planning;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.bench.planning.LoopSimulation.Round;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LoopSimulationTest {

  private static final double POOL_IOPS = 300;

  /** One pool fewer would be asked more than it can do: 25 x 12.5, 12 x 25 or 6 x 50 a second. */
  @ParameterizedTest(name = "{0} a second from each store, phased {1}")
  @CsvSource({"12.5, false, 5", "25, false, 10", "50, true, 10"})
  void thePapersLoadsSettleOnTheFewestPoolsWithinFiveRounds(
      double storeIops, boolean phased, int fewest) {
    List<Round> rounds = rounds(new LoopSimulation(POOL_IOPS, storeIops, phased, 1), 7);

    assertThat(rounds.getFirst().pools()).isEqualTo(1);
    assertThat(rounds.subList(4, 7))
        .allSatisfy(
            round -> {
              assertThat(round.pools()).isEqualTo(fewest);
              assertThat(round.moves()).isZero();
              assertThat(round.servedShare()).isGreaterThan(0.98);
            });
  }

  /** Two pools' worth at the headroom, at the limit, and at all that they can do. */
  @ParameterizedTest(name = "two pools at {0}")
  @CsvSource({"0.9", "0.95", "1"})
  void aLoadOnABoundaryDoesNotGoBackAndForth(double utilization) {
    double storeIops = 2 * POOL_IOPS * utilization / LoopSimulation.STORES;
    List<Round> rounds = rounds(new LoopSimulation(POOL_IOPS, storeIops, false, 1), 10);

    assertThat(rounds.subList(4, 10))
        .allSatisfy(
            round -> {
              assertThat(round.moves()).isZero();
              assertThat(round.pools()).isBetween(2, 3);
            });
  }

  @Test
  void anOverestimateShrinksBackInOneRound() {
    LoopSimulation loop = new LoopSimulation(POOL_IOPS, 12.5, false, 1);
    loop.designFor(25);

    assertThat(rounds(loop, 3)).extracting(Round::pools).containsExactly(10, 5, 5);
  }

  private static List<Round> rounds(LoopSimulation loop, int count) {
    return Stream.generate(loop::round).limit(count).toList();
  }
}
