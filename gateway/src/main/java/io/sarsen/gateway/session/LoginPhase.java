package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import io.sarsen.gateway.login.Login;
import io.sarsen.gateway.login.LoginRefusal;
import io.sarsen.gateway.loop.TurnBudget;
import io.sarsen.gateway.loop.Waiter;
import io.sarsen.iscsi.login.LoginStage;
import io.sarsen.iscsi.login.LoginStatus;
import io.sarsen.iscsi.login.TargetAddress;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.ProtocolException;
import io.sarsen.iscsi.pdu.Segment;
import io.sarsen.iscsi.pdu.Text;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Carries a {@link Login} over a connection, and ends by starting a session on its disk's loop. */
@SuppressWarnings("FutureReturnValueIgnored") // Deferred steps stop if the peer is gone.
final class LoginPhase implements ConnectionPhase {

  private static final int MAX_REQUESTS = 64;

  private final Connection connection;
  private final Targets targets;
  private final Acceptor.PendingLogin pending;
  private final Login login;
  private final Segment text = new Segment(Text.MAX_BYTES);
  private int requests;
  private int tag;
  private long isid;

  LoginPhase(Connection connection, Targets targets, Acceptor.PendingLogin pending) {
    this.connection = connection;
    this.targets = targets;
    this.pending = pending;
    login = new Login(targets, connection.peer);
  }

  @Override
  public void begin(Header request) {
    if (request.opcode() != Opcode.LOGIN_REQUEST) {
      throw new ProtocolException("something other than an iSCSI login");
    }
    if (requests++ == 0) {
      connection.sequence.start(request);
    }
    tag = request.initiatorTaskTag();
    isid = request.isid();
  }

  @Override
  public void data(ByteBuf source, int index, int length) {
    text.append(source, index, length);
  }

  @Override
  public void end(Header request) {
    try {
      pending.requireRoom();
      if (requests > MAX_REQUESTS) {
        throw new LoginRefusal(LoginStatus.INITIATOR_ERROR, "its login does not end");
      }
      if (request.has(Flag.CONTINUE)) {
        respond(
            LoginStage.stay(LoginStage.current(request.flags())),
            0,
            LoginStatus.SUCCESS,
            new Text());
        return;
      }
      switch (login.answer(request, text.take())) {
        case Login.Proceed(int flags, Text reply) -> respond(flags, 0, LoginStatus.SUCCESS, reply);
        case Login.Redirect(List<InetSocketAddress> portals) -> redirect(portals);
        case Login.Complete complete -> complete(complete);
      }
    } catch (LoginRefusal refusal) {
      refuse(refusal);
    }
  }

  private void redirect(List<InetSocketAddress> portals) {
    InetSocketAddress to = targets.portals().redirectFrom(connection.reached(), portals);
    finish(
        LoginStatus.TARGET_MOVED_TEMPORARILY,
        new Text().add("TargetAddress", TargetAddress.format(to)));
  }

  private void complete(Login.Complete complete) {
    String iqn = complete.iqn();
    if (iqn == null) {

      start(new Session(connection, targets, complete), complete);
      return;
    }
    Target target = targets.served(iqn);
    if (target == null) {
      throw new LoginRefusal(LoginStatus.SERVICE_UNAVAILABLE, "the disk has just been withdrawn");
    }
    connection.pause();
    connection.channel.eventLoop().execute(() -> move(target, complete));
  }

  private void move(Target target, Login.Complete complete) {
    if (!connection.channel.isActive()) {
      return;
    }
    if (!connection.writer.isIdle()) {
      connection
          .channel
          .eventLoop()
          .schedule(() -> move(target, complete), 1, TimeUnit.MILLISECONDS);
    } else if (pending.finish()) {
      connection.moveTo(target.unit.loop(), target.unit.budget(), () -> enter(target, complete));
    }
  }

  private void enter(Target target, Login.Complete complete) {
    TurnBudget budget = target.unit.budget();
    if (!connection.channel.isActive()) {
      return;
    }
    if (!budget.hasRoom()) {
      Waiter waiter = new Waiter(() -> enter(target, complete));
      connection.channel.closeFuture().addListener(closed -> waiter.cancel());
      budget.defer(waiter);
      return;
    }
    long startNs = System.nanoTime();
    try {
      CompletableFuture<Void> clear = target.prepareLogin(complete.identity());
      if (clear.isDone()) {
        start(new DiskSession(connection, targets, target, complete), complete);
      } else {
        clear.thenRunAsync(() -> enter(target, complete), target.unit.loop());
      }
    } catch (LoginRefusal refusal) {
      refuse(refusal);
    }
    budget.charge(System.nanoTime() - startNs);
  }

  /**
   * Starts the session that a login has made. The reply only leaves after this turn, so the session
   * is in place before any command.
   */
  private void start(Session session, Login.Complete complete) {
    session.open();
    respond(complete.flags(), targets.newTsih(), LoginStatus.SUCCESS, complete.text());
    connection.resume(session, complete.parameters());
  }

  private void refuse(LoginRefusal refusal) {
    connection.peerLog.warn(
        "Refused the login of {} from {}: {}.",
        login.describe(),
        NetUtil.toSocketAddressString(connection.peer),
        refusal.getMessage());
    finish(refusal.status(), new Text());
  }

  private void finish(LoginStatus status, Text reply) {
    respond(0, 0, status, reply);
    connection.closeWhenSent();
  }

  private void respond(int flags, int tsih, LoginStatus status, Text reply) {
    connection
        .sequence
        .status(Opcode.LOGIN_RESPONSE, flags, tag)
        .session(isid, tsih)
        .loginStatus(status.code());
    connection.writer.send(reply.toBytes());
  }
}
