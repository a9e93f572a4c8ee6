/** Login: the initiator's identity, authentication and parameter negotiation. */
@NullMarked
package io.sarsen.gateway.login;

import org.jspecify.annotations.NullMarked;
