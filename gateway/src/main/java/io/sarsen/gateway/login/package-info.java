/** Login: the initiator's identity, authentication and parameter negotiation. */
@org.jspecify.annotations.NullMarked
package io.sarsen.gateway.login;
