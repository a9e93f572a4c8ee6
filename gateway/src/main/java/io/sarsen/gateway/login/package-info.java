/** Login: who the initiator is, whether it proves it, and what both sides agree on. */
@NullMarked
package io.sarsen.gateway.login;

import org.jspecify.annotations.NullMarked;
