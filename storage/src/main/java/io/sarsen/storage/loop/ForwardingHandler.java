package io.sarsen.storage.loop;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;

/** Passes every call on to a transport's handler. */
abstract class ForwardingHandler implements IoHandler {

  final IoHandler transport;

  ForwardingHandler(IoHandler transport) {
    this.transport = transport;
  }

  @Override
  public void initialize() {
    transport.initialize();
  }

  @Override
  public int run(IoHandlerContext loop) {
    return transport.run(loop);
  }

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    return transport.register(handle);
  }

  @Override
  public void wakeup() {
    transport.wakeup();
  }

  @Override
  public boolean isCompatible(Class<? extends IoHandle> type) {
    return transport.isCompatible(type);
  }

  @Override
  public void prepareToDestroy() {
    transport.prepareToDestroy();
  }

  @Override
  public void destroy() {
    transport.destroy();
  }
}
