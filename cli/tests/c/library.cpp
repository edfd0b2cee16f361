#include "cases.h"

#include <atomic>
#include <barrier>
#include <condition_variable>
#include <fstream>
#include <future>
#include <iostream>
#include <latch>
#include <map>
#include <random>
#include <semaphore>
#include <shared_mutex>
#include <sstream>
#include <thread>
#include <vector>

using namespace std;
using namespace std::chrono_literals;

template <class A, class B> static void together(A a, B b) { jthread first(a), second(b); }

static void monitor() {
    struct Box { mutex m; condition_variable filled; bool is_full = false; };
    auto box = make_shared<Box>();
    together([box] { lock_guard lock(box->m); box->is_full = true; box->filled.notify_one(); },
             [box] { unique_lock lock(box->m); box->filled.wait(lock, [&] { return box->is_full; }); });
    unique_lock lock(box->m);
    assert(!box->filled.wait_for(lock, 1s, [] { return false; }));
}

static void locks() {
    mutex a, b;
    recursive_timed_mutex again;
    shared_mutex shared;
    int value = 0;
    together([&] { lock_guard lock(shared); value++; }, [&] { shared_lock lock(shared); assert(value < 2); });
    together([&] { scoped_lock lock(a, b); value++; }, [&] { scoped_lock lock(b); value++; });
    assert(again.try_lock_for(1s) && again.try_lock() && value == 3);
}

static void semaphores() {
    binary_semaphore done(0);
    int value = 0;
    together([&] { value = 1; done.release(); }, [&] { done.acquire(); assert(value); });
    assert(!done.try_acquire() && !done.try_acquire_for(1ms));
}

static void latches() {
    latch done(1);
    int value = 0;
    together([&] { value = 1; done.count_down(); }, [&] { done.wait(); assert(value); });
}

static void barriers() {
    int rounds = 0;
    barrier meeting(2, [&]() noexcept { rounds++; });
    auto meet = [&] { meeting.arrive_and_wait(); assert(rounds == 1); };
    together(meet, meet);
}

static void atomic_waits() {
    atomic<bool> flag = false;
    together([&] { flag = true; flag.notify_one(); }, [&] { flag.wait(false); });
}

static void futures() {
    assert(async(launch::async, [] { return 7; }).get() == 7);
    promise<int> promised;
    auto result = promised.get_future();
    jthread thrower([&] { promised.set_exception(make_exception_ptr(runtime_error("no"))); });
    try { result.get(); assert(0); } catch (const runtime_error &error) { assert(error.what() == "no"s); }
}

static void statics() {
    once_flag flag;
    int calls = 0;
    auto use = [&] {
        static vector<int> made(3, 1);
        thread_local string own = "mine";
        try { call_once(flag, [&] { if (calls++ == 0) throw 1; }); } catch (int) {}
        assert(made[2] == 1 && (own += "!") == "mine!");
    };
    together(use, use);
    assert(calls == 2);
}

static void streams() {
    auto say = [] {
        mt19937 numbers(random_device{}());
        ostringstream text;
        text << this_thread::get_id() << 1.5 << numbers();
        cout << text.str() << 2.5 << endl;
        this_thread::sleep_for(1ms);
    };
    together(say, say);
    ofstream("never-made.txt") << 42 << endl;
    int read = 0;
    ifstream("never-made.txt") >> read;
    assert(read == 42);
}

static mutex guarded;
THREAD(sleep_with_guard) { lock_guard lock(guarded); for (;;) sleep(1); }
THREAD(exit_with_guard) { lock_guard lock(guarded); pthread_exit(0); }

static void unwinding() {
    finish(start(exit_with_guard, 0));
    pthread_t thread = start(sleep_with_guard, 0);
    pthread_cancel(thread);
    assert(finish(thread) == PTHREAD_CANCELED && guarded.try_lock());
}

static void (*const parts[])() = {monitor, locks, semaphores, latches, barriers, atomic_waits, futures, statics, streams, unwinding};

// Compiling takes longer than checking, so one case has all the parts. A race chooses among them.
//= 0 | verified
void correct() {
    atomic<size_t> chosen = 0;
    jthread chooser([&] { for (size_t i = 1; i < size(parts); i++) chosen = i; });
    size_t part = chosen;
    chooser.join();
    parts[part]();
}
