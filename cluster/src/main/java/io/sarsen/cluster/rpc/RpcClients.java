package io.sarsen.cluster.rpc;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.cluster.transport.Connector;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** One client for each member that this process calls. */
public final class RpcClients {

  private static final Duration PING_TIMEOUT = Duration.ofSeconds(2);

  private final Connector connector;
  private final Map<Member, RpcClient> clients = new ConcurrentHashMap<>();

  public RpcClients(Connector connector) {
    this.connector = connector;
  }

  public <T> T stub(Member member, Class<T> service, RpcClient.Options options) {
    return clients.computeIfAbsent(member, this::newClient).as(service, options);
  }

  /** Returns a stub for calls that carry no fencing token. */
  public <T> T stub(Member member, Class<T> service, Duration timeout) {
    return stub(member, service, RpcClient.Options.within(timeout));
  }

  /** Whether that very process answers within two seconds, whatever its lease says. */
  public boolean ping(Member member) {
    try (RpcClient client = newClient(member)) {
      MemberRpc stub = client.as(MemberRpc.class, RpcClient.Options.within(PING_TIMEOUT));
      return stub.identify().equals(member);
    } catch (ManagerException e) {
      return false;
    }
  }

  /** Fails the calls to members that have left. */
  public void retain(Membership members) {
    clients.keySet().stream()
        .filter(member -> !members.contains(member))
        .forEach(gone -> Optional.ofNullable(clients.remove(gone)).ifPresent(RpcClient::close));
  }

  private RpcClient newClient(Member member) {
    return new RpcClient(
        connector, member.title(), Addresses.parse(member.address()), member.incarnation());
  }
}
