package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.util.NetUtil;
import io.sarsen.gateway.loop.TurnBudget;
import io.sarsen.gateway.loop.Waiter;
import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.pdu.PduReader;
import io.sarsen.iscsi.pdu.PduWriter;
import io.sarsen.iscsi.pdu.ProtocolException;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.loop.EndOfTurn;
import io.sarsen.storage.loop.InputWatch;
import io.sarsen.storage.loop.MovableLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One initiator's socket. During login it reads only when asked. After that it stops reading only
 * while it changes loops, or has input that its budget leaves for a later turn.
 */
final class Connection extends ChannelInboundHandlerAdapter {

  /** Answers other than disk data that an initiator may leave unread. */
  private static final int MAX_UNSENT_BYTES = 512 << 10;

  /** The system calls that a read costs: its own, and the write of its answers. */
  private static final long SOCKET_READ_NS = 8_000;

  private static final long SOCKET_CLOSE_NS = 25_000;

  private static final Pattern RESET = Pattern.compile("Connection reset|Broken pipe");

  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

  final Channel channel;
  final InetSocketAddress peer;
  final PduWriter writer;
  final SequenceNumbers sequence;
  final RateLimitedLog peerLog;

  private final PduReader reader = new PduReader();
  private final ChannelMover mover;
  private final Waiter waiter = new Waiter(this::decodeCarriedOver);

  /**
   * Input that is not decoded yet, oldest first. Reading stops while any is left, so it is limited
   * to the reads under way, or to the socket's receive buffer once the peer has closed.
   */
  private final ArrayDeque<ByteBuf> unread = new ArrayDeque<>(1);

  private @Nullable ConnectionPhase phase;

  /** That of its loop's logins, and then its session's. */
  private TurnBudget budget;

  private boolean loggedIn;

  private boolean decoding;
  private boolean paused;
  private boolean inputIgnored;
  private boolean closedHere;
  private long reads;
  private long readAtNs;
  private final SocketWait socketWait = new SocketWait();

  Connection(Channel channel, TurnBudget loginBudget, RateLimitedLog peerLog) {
    budget = loginBudget;
    this.peerLog = peerLog;
    this.channel = channel;
    peer = (InetSocketAddress) channel.remoteAddress();
    writer = new PduWriter(channel, IoBuffers::allocate);
    sequence = new SequenceNumbers(writer);
    mover = new ChannelMover(channel, writer, this::decode);
  }

  void begin(ConnectionPhase login) {
    phase = login;
    channel.pipeline().addLast(this);
  }

  /** Returns the local address. */
  InetSocketAddress reached() {
    return (InetSocketAddress) channel.localAddress();
  }

  /** Holds back what follows the present PDU. */
  void pause() {
    paused = true;
  }

  /** Moves to a disk's loop, and goes on there. It must be paused, with nothing left to send. */
  void moveTo(MovableLoop loop, TurnBudget payer, Runnable then) {
    mover.join(loop, arrived -> arrive(arrived, payer, then));
  }

  /** Starts the full feature phase. */
  void resume(ConnectionPhase session, SessionParameters agreed) {
    phase = session;
    loggedIn = true;
    paused = false;
    reader.configure(agreed.headerDigest(), agreed.dataDigest(), SessionParameters.SEGMENT_BYTES);
    writer.configure(agreed.headerDigest(), agreed.dataDigest());
    decode();
  }

  int socketsSharingReads() {
    return phase != null && loggedIn && budget.isContended() ? phase.connectionsInBudget() : 1;
  }

  /**
   * Returns where the rest of a long data segment belongs, if the socket's next bytes are just
   * that.
   */
  @Nullable ByteBuf destination(int minBytes, int maxBytes) {
    int bytes = Math.min(reader.missingDataBytes(), maxBytes);
    return bytes >= minBytes && phase != null && unread.isEmpty() && !inputIgnored
        ? phase.destination(bytes)
        : null;
  }

  /** Returns when the socket last gave input. */
  long readAtNs() {
    return readAtNs;
  }

  /** Returns for how long the PDU that is being decoded is taken to have waited in the socket. */
  long waitedNs() {
    return socketWait.waitedNs();
  }

  /** Returns a count that stands still while the initiator is silent. */
  long reads() {
    return reads;
  }

  void ignoreInput() {
    inputIgnored = true;
  }

  /** Returns whether the gateway closed it. It is false where the initiator closed or reset it. */
  boolean wasClosedHere() {
    return closedHere;
  }

  void closeWhenSent() {
    inputIgnored = true;
    closedHere = true;
    writer.closeWhenSent();
  }

  void close() {
    inputIgnored = true;
    closedHere = true;
    mover.close();
  }

  /** Closes it for a fault of the initiator's, which the log names. */
  void drop(String reason) {
    peerLog.warn("Closed the connection from {}: {}.", NetUtil.toSocketAddressString(peer), reason);
    close();
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    context.read();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    reads++;
    readAtNs = System.nanoTime();
    ByteBuf input = (ByteBuf) message;
    socketWait.read(
        mover.unwatchedSinceNs(InputWatch.unwatchedSinceNs(readAtNs)),
        readAtNs,
        input.readableBytes(),
        !input.isWritable());
    unread.add(input);
    budget.charge(SOCKET_READ_NS);
    decode();
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    readLogin();
    // Beside other disks, all that a turn brings is put in order before any of it is dispatched.
    if (loggedIn && !budget.isContended()) {
      EndOfTurn.runEarly();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    inputIgnored = true;
    mover.closed();
    waiter.cancel();
    discardUnread();
    writer.discard();
    long startNs = System.nanoTime();
    if (phase != null) {
      phase.closed();
    }
    budget.charge(SOCKET_CLOSE_NS + System.nanoTime() - startNs);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    fail(cause);
  }

  private void arrive(boolean registered, TurnBudget payer, Runnable then) {
    if (registered) {
      budget = payer;
      then.run();
    } else {
      discardUnread();
    }
  }

  private void readLogin() {
    if (!paused && !loggedIn && unread.isEmpty()) {
      channel.read();
    }
  }

  private void decodeCarriedOver() {
    decode();
    readLogin();
  }

  private void decode() {
    // A discovery session starts inside its last login PDU, and the outer call goes on with it.
    if (decoding || waiter.isWaiting() || mover.isMoving()) {
      return;
    }
    decoding = true;
    try {
      decodeWithinBudget();
    } catch (RuntimeException e) {
      fail(e);
    } finally {
      decoding = false;
    }
    if (inputIgnored) {
      discardUnread();
    }
    if (loggedIn && channel.config().isAutoRead() != unread.isEmpty()) {
      channel.config().setAutoRead(unread.isEmpty());
    }
  }

  private void decodeWithinBudget() {
    while (!unread.isEmpty() && phase != null && !paused && !inputIgnored) {
      ByteBuf in = unread.element();
      if (budget.hasRoom()) {
        readCharged(in, phase, budget);
      } else {
        budget.defer(waiter);
        return;
      }
      if (!inputIgnored && !in.isReadable()) {
        unread.remove().release();
      }
      if (writer.unsentControlBytes() > MAX_UNSENT_BYTES) {
        drop("it goes on sending while it leaves its answers unread");
      }
    }
  }

  /**
   * Reads PDUs, and charges the time to a budget. The clock catches the PDUs that cost far more
   * than their size suggests, such as a reset.
   */
  private void readCharged(ByteBuf in, ConnectionPhase sink, TurnBudget payer) {
    boolean timed = payer.isContended();
    long startNs = timed ? System.nanoTime() : 0;
    int start = in.readerIndex();
    reader.read(in, sink);
    socketWait.decoded(in.readerIndex() - start);
    long elapsedNs = timed ? System.nanoTime() - startNs : 0;
    payer.charge(Math.max(elapsedNs, TurnBudget.stepNs(in.readerIndex() - start)));
  }

  private void discardUnread() {
    while (!unread.isEmpty()) {
      unread.remove().release();
    }
  }

  private void fail(Throwable cause) {
    if (cause instanceof ProtocolException) {
      drop("it sent " + cause.getMessage());
      return;
    }
    if (!(cause instanceof IOException)) {
      LOG.error("The connection from {} failed.", NetUtil.toSocketAddressString(peer), cause);
    }
    // Any other failure, such as a timeout, leaves the initiator thinking that it is connected.
    closedHere |= !RESET.matcher(String.valueOf(cause.getMessage())).find();
    inputIgnored = true;
    mover.close();
  }
}
