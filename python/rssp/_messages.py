"""What the Python half says, in English and Chinese."""

from __future__ import annotations

from typing import NamedTuple

from . import _native
from ._errors import InputError


class Message(NamedTuple):
    """One message. Call it with the values of its placeholders."""

    english: str
    chinese: str

    def __call__(self, **values: object) -> str:
        """Give the message in the current language."""
        return (self.chinese if _native.is_chinese() else self.english).format(**values)


unknown_language = Message(
    'there is no language {tag!r}; choose "en" or "zh"', '没有语言 {tag!r}；请选择 "en" 或 "zh"'
)
unfit_value = Message(
    "<dict>: {key}: a value of type {kind} cannot be used here",
    "<dict>: {key}: 此处不能使用 {kind} 类型的值",
)
too_deep = Message("<dict>: {key}: it is nested too deeply", "<dict>: {key}: 嵌套层数过多")
which_link = Message("name one of these links: {names}", "请指定以下链路之一：{names}")
bad_path = Message(
    "there is no path {path!r}; this link has paths 1 to {count}",
    "没有路径 {path!r}；本链路的路径为 1 到 {count}",
)
bad_role = Message(
    'the role is {role!r}, but must be "main" or "standby"',
    '角色为 {role!r}，但必须是 "main"（主系）或 "standby"（备系）',
)
bad_timeout = Message(
    "the time-out is {timeout!r}, but must be 0 or more seconds",
    "超时为 {timeout!r}，但必须是不小于 0 的秒数",
)
no_device = Message(
    "links, observe and confirm_faults are for a device, but `against` is None",
    "links、observe 和 confirm_faults 用于测试设备，但 `against` 为 None",
)
never_up = Message(
    "{link} has never been up, so this wait measures nothing; {state}",
    "{link} 从未建立，因此这次等待没有测量意义；{state}",
)
no_input = Message("the list of files is empty", "文件列表为空")
no_frames = Message("the input holds no RSSP frame", "输入中没有 RSSP 帧")
timed_out = Message(
    "{link}: waited {timeout:g} s for {goal}; {state}",
    "{link}：等待{goal}，{timeout:g} 秒后超时；{state}",
)
goal_up = Message("the link to come up", "链路建立")
goal_down = Message("the link to go down", "链路中断")
goal_safe = Message("the safe state", "进入安全状态")
goal_data = Message("the data", "应用数据")
goal_room = Message("room to send", "发送空间")
goal_signal = Message("{name}={value}", " {name}={value}")
signal_is = Message("{name} is {value}", "{name} 为 {value}")
is_up = Message("the link is up", "链路已建立")
is_down = Message("the link is down", "链路未建立")
with_diagnosis = Message("{state}; diagnosis: {text}", "{state}；诊断：{text}")
kept = Message("The captures are kept in {folder}", "抓包文件保存在 {folder}")


def set_language(language: str) -> None:
    """Choose "en" or "zh" for messages, diagnoses and reports, in the whole process."""
    if language.replace("_", "-").split("-")[0].lower() not in ("en", "zh"):
        raise InputError(unknown_language(tag=language))
    _native.set_language(language)
