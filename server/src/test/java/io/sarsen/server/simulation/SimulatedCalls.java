package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.MS;
import static io.sarsen.server.simulation.runtime.World.SECOND;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.fencing.FencingToken;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.rpc.RpcClient;
import io.sarsen.cluster.rpc.RpcClients;
import io.sarsen.server.simulation.runtime.Fiber;
import io.sarsen.server.simulation.runtime.Replaces;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;

/** Calls between members. A call or its answer may be late, or lost in a partition. */
public final class SimulatedCalls {
  private static final long IDLE_NS = 5 * SECOND;
  private static final long PING_NS = 2 * SECOND;

  private record Service(Object implementation, CallGuard guard) {}

  private record Callee(SimulatedProcess process, Map<Class<?>, Service> services) {}

  private final Cluster cluster;
  private final Map<UUID, Callee> callees = new HashMap<>();

  SimulatedCalls(Cluster cluster) {
    this.cluster = cluster;
  }

  @Replaces(RpcClients.class)
  public static <T> T stub(
      RpcClients unused, Member member, Class<T> type, RpcClient.Options options) {
    SimulatedProcess caller = SimulatedProcess.current();
    SimulatedCalls calls = caller.part(SimulatedCalls.class);
    InvocationHandler handler =
        (_, method, arguments) -> calls.new Call(caller, member, method, arguments).make(options);
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }

  void listen(Member member, SimulatedProcess process) {
    callees.put(member.incarnation(), new Callee(process, new HashMap<>()));
  }

  <T> void offer(Member member, Class<T> type, T implementation, CallGuard guard) {
    callees.get(member.incarnation()).services().put(type, new Service(implementation, guard));
  }

  SimulatedProcess processOf(Member member) {
    return callees.get(member.incarnation()).process();
  }

  boolean ping(Member member) {
    boolean answers =
        processOf(member).runs()
            && cluster.network.connects(SimulatedProcess.current().name, member.name());
    Fiber.sleep(answers || !processOf(member).isAlive() ? MS : PING_NS);
    return answers;
  }

  private final class Call {
    private final SimulatedProcess caller;
    private final SimulatedProcess callee;
    private final Service service;
    private final Method method;
    private final Object[] arguments;
    private final CompletableFuture<Boolean> answered = new CompletableFuture<>();
    private Object result;
    private ManagerException refusal;
    private boolean lost;

    Call(SimulatedProcess caller, Member member, Method method, Object[] arguments) {
      this.caller = caller;
      this.method = method;
      this.arguments = arguments;
      callee = processOf(member);
      service = callees.get(member.incarnation()).services().get(method.getDeclaringClass());
    }

    Object make(RpcClient.Options options) {
      if (!callee.isAlive()) {
        Fiber.sleep(MS);
        throw unreachable();
      }
      FencingToken token = options.token().get().orElse(null);
      send(caller, callee, () -> callee.spawn(() -> carryOut(token)));
      long leftNs = options.timeout().toNanos();
      while (!Fiber.await(answered, Math.min(IDLE_NS, leftNs))) {
        leftNs -= IDLE_NS;
        if (leftNs <= 0 || lost || !callee.runs()) {
          options.onUnanswered().run();
          throw unreachable();
        }
      }
      if (refusal != null) {
        throw refusal;
      }
      return result;
    }

    private void carryOut(FencingToken token) {
      try {
        service.guard().run(token, this::invoke);
      } catch (ManagerException e) {
        refusal = e;
      } catch (UncheckedIOException e) {
        refusal = new ManagerException(Problem.Kind.FAILED, e.getMessage());
      }
      send(callee, caller, () -> answered.complete(true));
    }

    private JsonNode invoke() {
      try {
        result = method.invoke(service.implementation(), arguments);
        return null;
      } catch (IllegalAccessException e) {
        throw new IllegalStateException(e);
      } catch (InvocationTargetException e) {
        throw e.getCause() instanceof RuntimeException thrown
            ? thrown
            : new IllegalStateException(e);
      }
    }

    private void send(SimulatedProcess from, SimulatedProcess to, Runnable onArrival) {
      if (cluster.network.carries(from.name, to.name)) {
        to.schedule(cluster.world.delayNs(), onArrival);
      } else {
        lost = true;
      }
    }

    private ManagerException unreachable() {
      return ManagerException.unavailable("Cannot reach " + callee.name + ".");
    }
  }
}
