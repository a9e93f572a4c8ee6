package io.sarsen.server.simulation.runtime;

import static java.lang.constant.ConstantDescs.CD_Object;
import static java.lang.constant.ConstantDescs.CD_Throwable;
import static java.lang.constant.ConstantDescs.CD_void;

import java.lang.classfile.AccessFlags;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassHierarchyResolver;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.CodeElement;
import java.lang.classfile.CodeModel;
import java.lang.classfile.Label;
import java.lang.classfile.MethodBuilder;
import java.lang.classfile.MethodElement;
import java.lang.classfile.MethodModel;
import java.lang.classfile.Opcode;
import java.lang.classfile.instruction.InvokeDynamicInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.MonitorInstruction;
import java.lang.classfile.instruction.NewObjectInstruction;
import java.lang.classfile.instruction.ReturnInstruction;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDesc;
import java.lang.constant.DirectMethodHandleDesc;
import java.lang.constant.DynamicCallSiteDesc;
import java.lang.constant.MethodHandleDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.reflect.AccessFlag;
import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Changes four things in a class of the product. A call goes to the method that {@link Replaces}
 * it. Locks become {@link Monitor}s. What a lambda throws is shown to {@link Bugs}. And hash tables
 * keep their order, since an enum's hash code differs from one JVM to the next.
 */
final class Rewriter {
  private record Call(ClassDesc owner, String name, List<ClassDesc> parameters) {}

  private static final Map<ClassDesc, ClassDesc> ORDERED =
      Map.of(
          desc(HashMap.class), desc(LinkedHashMap.class),
          desc(HashSet.class), desc(LinkedHashSet.class));

  private final Map<Call, DirectMethodHandleDesc> replacements = new HashMap<>();
  private final ClassFile classFile;

  Rewriter(ClassLoader source, List<Class<?>> standIns) {
    classFile =
        ClassFile.of(
            ClassFile.ClassHierarchyResolverOption.of(
                ClassHierarchyResolver.ofResourceParsing(source).cached()));
    Stream.concat(
            Stream.of(PlatformCalls.class, Monitor.class, StoryLogger.class), standIns.stream())
        .flatMap(type -> Stream.of(type.getMethods()))
        .filter(method -> method.isAnnotationPresent(Replaces.class))
        .forEach(this::add);
  }

  byte[] rewrite(byte[] compiled) {
    return classFile.transformClass(
        classFile.parse(compiled),
        (out, member) -> {
          if (member instanceof MethodModel method) {
            out.transformMethod(method, (builder, part) -> rewrite(builder, part, method));
          } else {
            out.with(member);
          }
        });
  }

  private void add(Method method) {
    Replaces replaced = method.getAnnotation(Replaces.class);
    List<ClassDesc> parameters = Stream.of(method.getParameterTypes()).map(Rewriter::desc).toList();
    replacements.put(
        new Call(
            desc(replaced.value()),
            replaced.method().isEmpty() ? method.getName() : replaced.method(),
            parameters),
        MethodHandleDesc.ofMethod(
            DirectMethodHandleDesc.Kind.STATIC,
            desc(method.getDeclaringClass()),
            method.getName(),
            MethodTypeDesc.of(desc(method.getReturnType()), parameters)));
  }

  private void rewrite(MethodBuilder out, MethodElement part, MethodModel method) {
    boolean locks =
        method.flags().has(AccessFlag.SYNCHRONIZED) && !method.flags().has(AccessFlag.STATIC);
    switch (part) {
      case AccessFlags flags when locks ->
          out.withFlags(flags.flagsMask() & ~ClassFile.ACC_SYNCHRONIZED);
      case CodeModel code when locks -> out.withCode(body -> synchronize(body, code));
      case CodeModel code when method.methodName().stringValue().startsWith("lambda$") ->
          out.withCode(body -> watch(body, code));
      case CodeModel code -> out.transformCode(code, this::rewrite);
      default -> out.with(part);
    }
  }

  private void synchronize(CodeBuilder out, CodeModel code) {
    Label start = callMonitor(out.aload(0), "enter").newBoundLabel();
    for (CodeElement element : code) {
      rewrite(
          element instanceof ReturnInstruction ? callMonitor(out.aload(0), "exit") : out, element);
    }
    callMonitor(catchAll(out, start).aload(0), "exit").athrow();
  }

  private void watch(CodeBuilder out, CodeModel code) {
    Label start = out.newBoundLabel();
    code.forEach(element -> rewrite(out, element));
    catchAll(out, start)
        .dup()
        .invokestatic(desc(Bugs.class), "check", MethodTypeDesc.of(CD_void, CD_Throwable))
        .athrow();
  }

  private void rewrite(CodeBuilder out, CodeElement element) {
    switch (element) {
      case MonitorInstruction monitor ->
          callMonitor(out, monitor.opcode() == Opcode.MONITORENTER ? "enter" : "exit");
      case NewObjectInstruction created -> out.new_(ordered(created.className().asSymbol()));
      case InvokeInstruction call when call.name().equalsString("<init>") ->
          out.invokespecial(ordered(call.owner().asSymbol()), "<init>", call.typeSymbol());
      case InvokeInstruction call -> rewriteCall(out, call);
      case InvokeDynamicInstruction site ->
          out.invokedynamic(
              DynamicCallSiteDesc.of(
                  site.bootstrapMethod(),
                  site.name().stringValue(),
                  site.typeSymbol(),
                  site.bootstrapArgs().stream()
                      .map(this::rewriteReference)
                      .toArray(ConstantDesc[]::new)));
      default -> out.with(element);
    }
  }

  private void rewriteCall(CodeBuilder out, InvokeInstruction call) {
    ClassDesc owner = call.owner().asSymbol();
    MethodTypeDesc type =
        call.opcode() == Opcode.INVOKESTATIC
            ? call.typeSymbol()
            : call.typeSymbol().insertParameterTypes(0, owner);
    DirectMethodHandleDesc other =
        replacements.get(new Call(owner, call.name().stringValue(), type.parameterList()));
    if (other == null) {
      out.with(call);
    } else {
      out.invokestatic(other.owner(), other.methodName(), other.invocationType());
    }
  }

  /** Such as {@code System::nanoTime}. */
  private ConstantDesc rewriteReference(ConstantDesc argument) {
    return argument instanceof DirectMethodHandleDesc method
        ? replacements.getOrDefault(
            new Call(method.owner(), method.methodName(), method.invocationType().parameterList()),
            method)
        : argument;
  }

  private static CodeBuilder catchAll(CodeBuilder out, Label start) {
    Label handler = out.newBoundLabel();
    return out.exceptionCatchAll(start, handler, handler);
  }

  private static CodeBuilder callMonitor(CodeBuilder out, String method) {
    return out.invokestatic(desc(Monitor.class), method, MethodTypeDesc.of(CD_void, CD_Object));
  }

  private static ClassDesc ordered(ClassDesc type) {
    return ORDERED.getOrDefault(type, type);
  }

  private static ClassDesc desc(Class<?> type) {
    return type.describeConstable().orElseThrow();
  }
}
