package io.sarsen.gateway.session;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.sarsen.gateway.loop.TurnBudget;
import io.sarsen.gateway.loop.Waiter;
import org.jspecify.annotations.Nullable;

/** Leaves new connections in the kernel's backlog while logins have used their turn's budget. */
final class AcceptPacer extends ChannelInboundHandlerAdapter {

  /** Accepting a socket, setting its options and registering it. */
  private static final long ACCEPT_NS = 40_000;

  private final Targets targets;
  private @Nullable Waiter resume;

  AcceptPacer(Targets targets) {
    this.targets = targets;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object accepted) {
    context.fireChannelRead(accepted);
    Channel listener = context.channel();
    TurnBudget budget = targets.loginBudget(listener.eventLoop());
    budget.charge(ACCEPT_NS);
    if (!budget.hasRoom()) {
      if (resume == null) {
        resume = new Waiter(() -> listener.config().setAutoRead(true));
      }
      listener.config().setAutoRead(false);
      budget.defer(resume);
    }
  }
}
