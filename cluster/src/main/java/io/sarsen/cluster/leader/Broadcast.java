package io.sarsen.cluster.leader;

import io.sarsen.cluster.membership.Member;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Calls many members at once. A member that lets a call time out is left out until it has answered
 * that one, so it delays callers once, and calls to it do not pile up.
 */
final class Broadcast {

  private static final Logger LOG = LoggerFactory.getLogger(Broadcast.class);

  private final Executor executor;
  private final Map<Member, CompletableFuture<?>> overdue = new ConcurrentHashMap<>();

  Broadcast(Executor executor) {
    this.executor = executor;
  }

  /** Returns once all have answered, or after the timeout. Any thread may call it. */
  void send(Collection<Member> members, Duration timeout, Consumer<Member> call) {
    overdue.values().removeIf(CompletableFuture::isDone);
    Map<Member, CompletableFuture<?>> answers = new HashMap<>();
    for (Member member : members) {
      if (!overdue.containsKey(member)) {
        answers.put(member, CompletableFuture.runAsync(() -> send(member, call), executor));
      }
    }
    CompletableFuture.allOf(answers.values().toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, timeout.toNanos(), TimeUnit.NANOSECONDS)
        .join();
    answers.values().removeIf(CompletableFuture::isDone);
    overdue.putAll(answers);
  }

  private static void send(Member member, Consumer<Member> call) {
    try {
      call.accept(member);
    } catch (RuntimeException e) {
      LOG.debug("The {} gave no answer", member.title(), e);
    }
  }
}
