package io.sarsen.cli.cluster.manager;

import io.sarsen.manager.zookeeper.Member;
import java.time.Duration;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Asks many members the same thing at once. One that is slow holds up the first round only. */
final class Rounds {

  private static final Logger LOG = LoggerFactory.getLogger(Rounds.class);

  private final Executor helpers;
  private final Set<Member> asking = ConcurrentHashMap.newKeySet();

  Rounds(Executor helpers) {
    this.helpers = helpers;
  }

  /** Leaves out those that have not answered the last round, and waits this long for the others. */
  void ask(Collection<Member> members, Duration patience, Consumer<Member> question) {
    CompletableFuture<?>[] answers =
        members.stream()
            .filter(asking::add)
            .map(member -> CompletableFuture.runAsync(() -> ask(member, question), helpers))
            .toArray(CompletableFuture<?>[]::new);
    CompletableFuture.allOf(answers)
        .thenApply(_ -> true)
        .completeOnTimeout(false, patience.toNanos(), TimeUnit.NANOSECONDS)
        .join();
  }

  private void ask(Member member, Consumer<Member> question) {
    try {
      question.accept(member);
    } catch (RuntimeException e) {
      LOG.debug("The {} gave no answer", member.title(), e);
    } finally {
      asking.remove(member);
    }
  }
}
