// A bare Cortex-M4F under the flight program: start-up, output by semihosting, and the peak of the stack.

#include "board.hpp"

#ifdef __arm__

// From cortex_m.ld.
extern "C" std::uint32_t data_image[];
extern "C" std::uint32_t data_start[];
extern "C" std::uint32_t data_end[];
extern "C" std::uint32_t bss_end[];
extern "C" std::uint32_t stack_top[];
extern "C" void (*constructors_start[])();
extern "C" void (*constructors_end[])();

namespace {

constexpr std::uint32_t unused = 0xdeadbeef;

void semihost(std::uint32_t operation, std::uintptr_t argument) {
  register std::uint32_t r0 asm("r0") = operation;
  register std::uintptr_t r1 asm("r1") = argument;
  asm volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void print(const char* text) { semihost(0x04, reinterpret_cast<std::uintptr_t>(text)); }

[[noreturn]] void stop(bool passed) {
  constexpr std::uint32_t application_exit = 0x20026;
  constexpr std::uint32_t run_time_error = 0x20023;
  for (;;) semihost(0x18, passed ? application_exit : run_time_error);
}

[[noreturn]] void fault() {
  print("processor fault\n");
  stop(false);
}

}  // namespace

void report(const char* name, std::int32_t value) {
  char text[16] = {};
  char* first = text + sizeof text - 2;
  *first = '\n';
  for (std::int32_t rest = value; rest != 0 || *first == '\n'; rest /= 10) {
    *--first = static_cast<char>('0' + (rest < 0 ? -(rest % 10) : rest % 10));
  }
  if (value < 0) *--first = '-';
  *--first = ' ';
  print(name);
  print(first);
}

// With -icount shift=0 an instruction takes a nanosecond, and SysTick counts down at the board's 25 MHz.
std::uint32_t instructions_since_last_call() {
  constexpr std::uint32_t top = 0xffffff;
  constexpr std::uint32_t per_tick = 40;
  auto* const systick = reinterpret_cast<volatile std::uint32_t*>(0xe000e010);  // Control, reload and current value.
  const std::uint32_t ticks = (top - systick[2]) & top;
  systick[1] = top;
  systick[2] = 0;
  systick[0] = 5;
  return ticks * per_tick;
}

extern "C" [[noreturn]] void reset() {
  *reinterpret_cast<volatile std::uint32_t*>(0xe000ed88) = 0xfU << 20U;  // CPACR: switch the FPU on.
  asm volatile("dsb\nisb" ::: "memory");

  // Copy the data, clear the bss, and mark the rest up to this frame as unused.
  std::uint32_t* frame = nullptr;
  asm volatile("mov %0, sp" : "=r"(frame));
  for (volatile std::uint32_t* word = data_start; word < frame; ++word) {
    *word = word < data_end ? data_image[word - data_start] : word < bss_end ? 0 : unused;
  }
  for (auto* constructor = constructors_start; constructor < constructors_end; ++constructor) (*constructor)();

  const bool passed = fly();
  const volatile std::uint32_t* deepest = bss_end;
  while (*deepest == unused) ++deepest;
  report("stack", 4 * (stack_top - deepest));
  stop(passed);
}

// The linker script puts the stack's top before these: reset, NMI and hard fault.
[[gnu::used, gnu::section(".vectors")]] static void (*const vectors[])() = {reset, fault, fault};

#endif
