package io.sarsen.server.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.util.ResourceLeakDetector;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * The product's replication, ownership and catalog code under seeded faults. {@code
 * -Dsarsen.seeds=N} runs more of them, and {@code -Dsarsen.seed=S} replays one.
 */
class FaultSimulationTest {
  private static final int SEEDS = Integer.getInteger("sarsen.seeds", 300);
  private static final int STORY_LINES = 60;
  private static final ResourceLeakDetector.Level USUAL_LEVEL = ResourceLeakDetector.getLevel();

  /** A process that the simulation kills releases no buffers, and tracking them is slow. */
  @BeforeAll
  static void ignoreLeaks() {
    ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.DISABLED);
  }

  @AfterAll
  static void detectLeaksAgain() {
    ResourceLeakDetector.setLevel(USUAL_LEVEL);
  }

  @Test
  void noWriteIsLostNoTwoReadsDisagreeAndTheDiskHeals() {
    Long one = Long.getLong("sarsen.seed");
    LongStream seeds = one == null ? LongStream.range(0, SEEDS) : LongStream.of(one);

    List<String> failures =
        seeds
            .parallel()
            .mapToObj(seed -> failure(seed, Set.of()))
            .flatMap(Optional::stream)
            .toList();

    assertThat(failures.stream().limit(1))
        .as(
            "%d failures, such as %s",
            failures.size(),
            failures.stream()
                .limit(12)
                .map(failure -> failure.lines().findFirst().orElseThrow())
                .toList())
        .isEmpty();
  }

  @Tag("slow")
  @ParameterizedTest
  @EnumSource
  void aPlantedDefectIsFound(World.Defect defect) {
    OptionalLong seed =
        LongStream.range(0, SEEDS)
            .filter(
                each ->
                    failure(each, Set.of(defect))
                        .filter(failure -> failure.contains("reads as"))
                        .isPresent())
            .findFirst();

    assertThat(seed).isPresent();
    assertThat(failure(seed.orElseThrow(), Set.of())).isEmpty();
    System.out.printf("%s is found by seed %d%n", defect, seed.orElseThrow());
  }

  @Test
  void theFirstSeedsTakeSnapshotsAndRestoreAndCloneThem() {
    Set<String> missing =
        new HashSet<>(Set.of(":READY", "commit d .* filling", "commit c .* filling"));
    for (long seed = 0; seed < SEEDS && !missing.isEmpty(); seed++) {
      Simulation simulation = new Simulation(seed, Set.of());
      simulation.run();
      missing.removeIf(
          event -> simulation.world.story.stream().anyMatch(Pattern.compile(event).asPredicate()));
    }
    assertThat(missing).isEmpty();
  }

  @Test
  void aSeedReplays() {
    List<Simulation> runs = List.of(new Simulation(7, Set.of()), new Simulation(7, Set.of()));

    runs.forEach(Simulation::run);

    assertThat(runs.getFirst().world.story).containsExactlyElementsOf(runs.getLast().world.story);
    assertThat(runs.getFirst().load.acknowledgedWrites)
        .isPositive()
        .isEqualTo(runs.getLast().load.acknowledgedWrites);
  }

  private static Optional<String> failure(long seed, Set<World.Defect> defects) {
    Simulation simulation = new Simulation(seed, defects);
    try {
      simulation.run();
      return Optional.empty();
    } catch (AssertionError | RuntimeException e) {
      simulation.world.tell("failed at " + Stream.of(e.getStackTrace()).limit(4).toList());
      ArrayDeque<String> story = simulation.world.story;
      return Optional.of(
          "seed %d: %s%n%s"
              .formatted(
                  seed,
                  e.toString().replaceAll("\\s+", " "),
                  story.stream()
                      .skip(Math.max(0, story.size() - STORY_LINES))
                      .collect(Collectors.joining("\n"))));
    }
  }
}
