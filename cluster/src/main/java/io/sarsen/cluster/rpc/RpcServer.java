package io.sarsen.cluster.rpc;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.RpcName;
import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.rpc.Messages.Call;
import io.sarsen.cluster.rpc.Messages.Reply;
import io.sarsen.cluster.transport.Listener;
import io.sarsen.cluster.transport.Service;
import java.io.UncheckedIOException;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers the calls of other members, each on a thread of its own. */
public final class RpcServer implements AutoCloseable {

  private record Registration(Class<?> type, Object implementation, CallGuard guard) {}

  private static final Logger LOG = LoggerFactory.getLogger(RpcServer.class);
  private static final int MAX_CALLS = 512;

  private final UUID incarnation;
  private final Map<String, Registration> services = new ConcurrentHashMap<>();
  private final ExecutorService workers =
      new ThreadPoolExecutor(
          0,
          MAX_CALLS,
          1,
          TimeUnit.MINUTES,
          new SynchronousQueue<>(),
          new DefaultThreadFactory("sarsen-call", true));

  public RpcServer(Listener listener, UUID incarnation) {
    this.incarnation = incarnation;
    listener.offer(Service.CALLS, setup -> setup.handOver(Messages.pipeline(new Calls())));
  }

  /** Offers a service. Only methods that have an {@link RpcName} can be called. */
  public <T> void offer(Class<T> type, T implementation, CallGuard guard) {
    services.put(Messages.nameOf(type), new Registration(type, implementation, guard));
  }

  /** Takes no more calls. Those that are under way go on. */
  @Override
  public void close() {
    workers.shutdown();
  }

  private Reply answer(byte[] json) {
    try {
      Call call = Messages.read(json, Call.class);
      Registration service = services.get(call.service());
      if (service == null || (call.to() != null && !call.to().equals(incarnation))) {
        return failure(
            Problem.Kind.UNAVAILABLE, "A member is just starting or has gone. Try again.");
      }
      return new Reply(service.guard().run(call.token(), () -> invoke(service, call)), null, "");
    } catch (ManagerException e) {
      return failure(e.kind(), e.getMessage());
    } catch (IllegalArgumentException e) {
      return failure(Problem.Kind.INVALID, e.getMessage());
    } catch (UncheckedIOException e) {
      return failure(Problem.Kind.FAILED, requireNonNull(e.getCause()).getMessage());
    } catch (RuntimeException e) {
      LOG.error("A call from another member failed", e);
      return failure(Problem.Kind.FAILED, "Internal error. A member's log has more.");
    }
  }

  private static JsonNode invoke(Registration service, Call call) {
    Method method = find(service.type(), call);
    @Nullable Object[] arguments = new Object[method.getParameterCount()];
    for (int i = 0; i < arguments.length; i++) {
      arguments[i] =
          Messages.fromJson(call.arguments().get(i), method.getGenericParameterTypes()[i]);
    }
    try {
      return Messages.toJson(method.invoke(service.implementation(), arguments));
    } catch (ReflectiveOperationException e) {
      throw e.getCause() instanceof RuntimeException thrown ? thrown : new IllegalStateException(e);
    }
  }

  private static Method find(Class<?> service, Call call) {
    for (Method method : service.getMethods()) {
      if (method.isAnnotationPresent(RpcName.class)
          && Messages.nameOf(method).equals(call.method())
          && method.getParameterCount() == call.arguments().size()) {
        return method;
      }
    }
    throw new UnknownCallException(call.method());
  }

  private static Reply failure(Problem.Kind kind, @Nullable String message) {
    return new Reply(null, kind, String.valueOf(message));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The caller notices a connection that has ended.
  private final class Calls extends SimpleChannelInboundHandler<ByteBuf> {

    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf frame) {
      long number = frame.readLong();
      byte[] json = ByteBufUtil.getBytes(frame);
      try {
        workers.execute(() -> context.writeAndFlush(Messages.frame(number, answer(json))));
      } catch (RejectedExecutionException e) {
        context.writeAndFlush(
            Messages.frame(
                number,
                failure(
                    Problem.Kind.UNAVAILABLE, "A member is too busy, or stopping. Try again.")));
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      context.close();
    }
  }
}
