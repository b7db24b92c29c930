"""Threads, their stacks and waits, and the modules that are loaded on demand."""

import sys
from types import SimpleNamespace

import pytest

from reaxis.motion.layout import TICKS
from reaxis.program import modules
from reaxis.program.threads import DEPTH, POSITION, WAIT_TARGET, Thread, Threads
from reaxis.program.turns import Turns


def never(_interpreter, _thread):
    return False


def started(position=10):
    thread = Thread(0, calls=2, events=2)
    thread.start(position)
    return thread


def test_a_call_past_the_limit_changes_nothing():
    thread = started()
    assert [thread.call(position) for position in (20, 30, 40)] == [True, True, False]
    positions = []
    while thread.running:
        positions.append(thread.words[POSITION])
        thread.leave()
    assert positions == [30, 20, 10]


def test_every_event_is_served_on_a_full_stack_but_never_inside_itself():
    thread = started()
    thread.call(20)
    thread.call(30)
    assert [thread.interrupt(event, 100) for event in (1, 2, 1)] == [True, True, False]
    assert [thread.leave(), thread.leave(), thread.words[POSITION]] == [2, 1, 30]
    assert thread.interrupt(1, 100)


@pytest.mark.parametrize("resume", [True, False])
def test_an_interrupted_wait_is_resumed_with_its_own_words_or_dropped(resume):
    thread = started()
    thread.wait, thread.words[WAIT_TARGET] = never, 77
    thread.interrupt(2, 100)
    assert thread.wait is None
    thread.words[WAIT_TARGET] = 5
    thread.leave(resume)
    assert (thread.wait, thread.words[WAIT_TARGET]) == ((never, 77) if resume else (None, 5))


def test_a_halted_thread_serves_an_event_and_halts_again():
    thread = Thread(0, calls=2, events=2)
    thread.interrupt(1, 100)
    assert (thread.running, thread.words[POSITION]) == (True, 100)
    thread.leave()
    assert (thread.running, thread.words[DEPTH]) == (False, 0)


def test_dropping_a_frame_lets_its_event_in_again():
    thread = started()
    thread.interrupt(1, 100)
    assert [thread.drop(), thread.drop(), thread.words[POSITION]] == [1, 0, 100]
    assert thread.interrupt(1, 100)


class Turned:
    """Four threads. A turn is noted, and may be made to last until the next tick."""

    def __init__(self, started, budget=12, longest=99):
        self.threads = Threads(4, calls=1, events=0)
        self.kernel = {TICKS: 0}
        self.motion = SimpleNamespace(words=self.kernel)
        self.turns = []
        self.slow = ()
        self.watch = lambda: None
        for number in started:
            self.threads.all[number].start(0)
        turns = Turns(self, self.step, lambda: self.watch(), budget, longest)  # noqa: PLW0108
        self.run = turns.run

    def step(self, thread, share):
        self.turns.append((thread.number, share))
        self.kernel[TICKS] += thread.number in self.slow

    def wait(self, number, ticks):
        self.threads.all[number].wait = lambda _interpreter, _thread: self.kernel[TICKS] >= ticks


def test_the_budget_goes_to_the_threads_that_are_not_waiting():
    assert not Turned([]).threads.running()
    rig = Turned([1, 2, 3])
    rig.wait(2, 1)
    assert rig.run()
    assert rig.run()
    assert rig.turns[2:] == [(1, 3), (3, 3)]
    rig.threads.all[1].halt()
    rig.threads.all[3].halt()
    assert rig.threads.running()
    assert not rig.run()


def test_a_wait_that_a_tick_ends_is_served_before_the_other_turns():
    rig = Turned([0, 1, 2, 3])
    rig.slow = (0,)
    rig.wait(3, 1)
    rig.run()
    assert [number for number, _ in rig.turns] == [0, 3, 1, 2, 3]


def test_a_long_share_is_split_only_while_another_thread_runs():
    rig = Turned([0, 1], budget=40, longest=10)
    rig.wait(0, 1)
    rig.run()
    rig.slow = (1,)
    rig.run()
    assert rig.turns == [(1, 40), (1, 10), (0, 10), (1, 10)]


def test_threads_that_wake_at_every_tick_leave_time_for_the_rest():
    rig = Turned([0, 1, 2])
    rig.slow = (0, 1)
    plain_step = rig.step

    def step(thread, share):
        plain_step(thread, share)
        if thread.number < 2:
            rig.wait(thread.number, 0)

    turns = Turns(rig, step, rig.watch, 12, 99)
    turns.run()
    rig.turns.clear()
    turns.run()
    assert 2 in dict(rig.turns)


def test_a_fault_that_ends_a_wait_is_served_before_the_thread_goes_on():
    rig = Turned([0])

    def ended_by_an_abort(_interpreter, _thread):
        rig.watch = rig.threads.halt
        return True

    rig.threads.all[0].wait = ended_by_an_abort
    rig.run()
    assert rig.turns == []


@pytest.fixture
def loader(tmp_path, monkeypatch):
    package = tmp_path / "on_demand"
    package.mkdir()
    for name, text in [("__init__", ""), ("rare", "from on_demand import helper\nvalue = 1")]:
        (package / f"{name}.py").write_text(text)
    for name in ("helper", "stateful"):
        (package / f"{name}.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    __import__("on_demand")
    yield modules.Modules("on_demand", lambda: None)
    for name in [name for name in sys.modules if name.startswith("on_demand")]:
        del sys.modules[name]


def loaded():
    return {name.partition(".")[2] for name in sys.modules if name.startswith("on_demand.")}


def test_modules_go_when_memory_is_short_unless_they_are_kept(loader, monkeypatch):
    assert loader.find("rare.value") == 1
    loader.load("stateful", keep=True)
    assert loader.make_room(1000)
    assert loaded() == {"rare", "helper", "stateful"}
    monkeypatch.setattr(modules, "free_bytes", lambda: 100)
    assert not loader.make_room(1000)
    assert loaded() == {"stateful"}
    assert loader.find("rare.value") == 1


def test_a_module_that_was_there_before_is_never_dropped(loader):
    __import__("on_demand.helper")
    loader.load("helper")
    loader.load("rare")
    loader.unload()
    assert loaded() == {"helper"}


def test_what_an_import_brought_in_before_it_ran_out_of_memory_can_be_dropped(loader, tmp_path):
    (tmp_path / "on_demand" / "rare.py").write_text("import on_demand.helper\nraise MemoryError")
    with pytest.raises(MemoryError):
        loader.load("rare")
    loader.unload()
    assert loaded() == set()
