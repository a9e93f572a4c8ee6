package io.sarsen.storage;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What every layer gets from {@link Layer#submit} and {@link Part}, whatever its own code does. */
class LayerTest {
  private final ArrayDeque<Runnable> later = new ArrayDeque<>();
  private final List<IoRequest> kept = new ArrayList<>();
  private final Layer keeper = Layer.of(later::add, kept::add);
  private final Parts<Part> parts = new Parts<>(Part::new);
  private final List<IoStatus> answers = new ArrayList<>();
  private final IoRequest request =
      new IoRequest() {
        @Override
        protected void onAnswer(IoStatus status) {
          answers.add(status);
        }
      };

  @Test
  void anAnswerThatIsGivenAtOnceArrivesAfterTheSubmission() {
    submit(each -> each.complete(IoStatus.OK));
    assertThat(answers).isEmpty();

    runLater();
    assertThat(answers).containsExactly(IoStatus.OK);
  }

  @Test
  void aRequestEndsWithItsLastPartAndTheFirstError() {
    submit(each -> IntStream.range(0, 3).forEach(_ -> keeper.submit(parts.of(each))));

    kept.get(1).complete(IoStatus.NO_SPACE);
    kept.get(2).complete(IoStatus.MEDIUM_ERROR);
    assertThat(answers).isEmpty();
    kept.get(0).complete(IoStatus.OK);

    assertThat(answers).containsExactly(IoStatus.NO_SPACE);
  }

  @Test
  void aLayerThatThrowsAfterItHasAnsweredAnswersOnce() {
    submit(
        each -> {
          each.complete(IoStatus.OK);
          throw new OutOfMemoryError("as the test intends");
        });
    runLater();

    assertThat(answers).containsExactly(IoStatus.FAILED);
  }

  @Test
  void aLayerThatThrowsHalfwayFailsTheRequestOnceNoPartUsesItsBuffer() {
    submit(
        each -> {
          keeper.submit(parts.of(each));
          parts.of(each);
          throw new IllegalStateException("as the test intends");
        });
    runLater();
    assertThat(answers).isEmpty();

    kept.getFirst().complete(IoStatus.OK);
    assertThat(answers).containsExactly(IoStatus.FAILED);
  }

  @Test
  void aLayerThatThrowsOnTheAnswerFailsTheRequest() {
    Part part =
        new Part() {
          @Override
          protected IoStatus ended(IoStatus status) {
            throw new IllegalStateException("as the test intends");
          }
        };
    part.cover(request);
    keeper.submit(part);

    kept.getFirst().complete(IoStatus.OK);

    assertThat(answers).containsExactly(IoStatus.FAILED);
  }

  @Test
  void aLateAnswerFromALayerThatThrewDoesNotEndTheNextRequest() {
    submit(each -> keeper.submit(parts.of(each)));
    kept.getFirst()
        .guard(
            () -> {
              throw new IllegalStateException("as the test intends");
            });
    submit(each -> keeper.submit(parts.of(each)));

    kept.getFirst().complete(IoStatus.OK);

    assertThat(answers).containsExactly(IoStatus.FAILED);
  }

  private void submit(Consumer<IoRequest> layer) {
    Layer.of(later::add, layer).submit(request);
  }

  private void runLater() {
    while (!later.isEmpty()) {
      later.remove().run();
    }
  }
}
